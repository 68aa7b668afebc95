import { expect, test } from 'vitest';
import { inspect } from '../../src/cli/inspect.js';
import { elementPage } from '../../src/cli/reference/declaration-pages.js';
import { STAGE_CLASSES } from '../../src/control/stage-types.js';
import { registry } from '../../src/elements/index.js';
import { millrace } from '../support/command.js';
import { until } from '../support/wait.js';

const launch = (line) => millrace(['launch', ...line.split(' ')]);

test('launch prints caps with -v, and nothing with -q', async () => {
  const verbose = await launch(
    '-v fakesrc num-buffers=0 ! fakesink audiotestsrc name=a num-buffers=1 ! fakesink',
  ).exited;
  expect(verbose).toMatchObject({
    code: 0,
    stderr: expect.stringMatching(/^a\.src: audio\/x-raw.*\nFinished in/),
  });
  expect(await launch('-q -e fakesrc num-buffers=1 ! fakesink').exited).toMatchObject({
    code: 0,
    stderr: '',
  });
});

test.each([
  ['fakesrc ! fakesink synk=1', 'column 20: fakesink has no property "synk"; did you mean "sync"?'],
  ['fakesrc ! identity error-after=2 ! fakesink', 'identity0: it fails on buffer 2, as asked'],
  ['queue ! fakesink', 'nothing is linked to queue0.sink'],
  ['fakesrc num-buffers=1 ! tee allow-not-linked=1', 'the pipeline has no sink'],
])('launch %s fails with one line', async (line, reason) => {
  expect(await launch(line).exited).toMatchObject({ code: 1, stderr: `millrace: ${reason}\n` });
});

test('Ctrl-C ends the stream before launch exits', async () => {
  const program = launch('-m fakesrc is-live=1 sizetype=fixed datarate=409600 ! fakesink');
  await until(() => program.stderr().includes('async-done'));
  expect(await program.kill('SIGINT')).toMatchObject({
    code: 0,
    stderr: expect.stringContaining('pipeline0: eos'),
  });
});

test('inspect describes an element as launch lines spell it', async () => {
  const { stdout } = await millrace(['inspect', 'queue']).exited;
  expect(stdout.toString()).toContain('max-size-buffers: whole number from 0; default 200');
  expect(stdout.toString()).toContain('leaky: no (0), upstream (1), downstream (2); default no');
});

test('inspect lists and describes every element and filter type', () => {
  const elements = registry.factories.map(({ declaration }) => declaration.name);
  const overview = inspect();
  for (const name of [...elements, ...STAGE_CLASSES.map(({ stageDeclaration }) => stageDeclaration.type)]) {
    expect(overview).toContain(`\n  ${name} `);
    expect(inspect(name)).not.toMatch(/undefined|\[object/);
  }
  expect(inspect('videoMixer')).toMatch(/configChannel\n.*id: whole number from 0; required/s);
  expect(() => inspect('videoMixr')).toThrow('did you mean "videoMixer"?');
});

test('every property of an element says what it means', () => {
  const silent = registry.factories.flatMap(({ declaration }) =>
    elementPage(declaration).table.rows.flatMap(([name, , , meaning]) =>
      meaning || name.includes('.') ? [] : `${declaration.name} ${name}`,
    ),
  );
  expect(silent).toEqual([]);
});
