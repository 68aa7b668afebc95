import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { codeBlocks, compile, linesPrintedBy, projectWith, promisedBy, ROOT } from '../support/projects.js';

const EXAMPLES = {
  'frames-in-and-out.js': ['0 ms: 32x18, red 0', '40 ms: 32x18, red 100', '80 ms: 32x18, red 200'],
  'own-element.js': ['the seven bars: 255 255 255 255 255 0 0'],
  'reusable-bin.js': ['image/jpeg 160x120', 'image/jpeg 64x48'],
};

test.each(Object.entries(EXAMPLES))('the example %s', async (name, lines) => {
  expect(await linesPrintedBy(join(ROOT, 'examples', name))).toEqual(lines);
});

const blocksIn = (language) => codeBlocks('docs/library.md', language);

test('the JavaScript in the guides prints what it says', async () => {
  const blocks = [...blocksIn('js'), ...codeBlocks('docs/filters.md', 'js')];
  expect(blocks.length).toBeGreaterThan(5);
  const files = Object.fromEntries(blocks.map((code, index) => [`${index}.mjs`, code]));
  const all = Object.keys(files).map((name) => `await import('./${name}');`);
  const project = projectWith({ ...files, 'all.mjs': all.join('\n') });
  expect(await linesPrintedBy('all.mjs', project)).toEqual(blocks.flatMap(promisedBy));
});

test('every value that the package exports is named in a guide', async () => {
  const pages = readdirSync(join(ROOT, 'docs')).filter((name) => name.endsWith('.md'));
  const words = new Set(pages.flatMap((name) => readFileSync(join(ROOT, 'docs', name), 'utf8').split(/\W+/)));
  expect(Object.keys(await import('../../src/index.js')).filter((name) => !words.has(name))).toEqual([]);
});

const STUCK = `
import { makeElement, parseLaunch, Pipeline } from 'millrace';
const tell = (pipeline) => pipeline.run().catch(({ message }) => console.log(pipeline.state, message));
const launch = (description) => parseLaunch(description, { name: 'p' });
const forgotten = makeElement('fakesrc', { name: 'a' });
await tell(new Pipeline({ name: 'p' }));
await tell(new Pipeline({ name: 'p' }).add(forgotten.link(makeElement('fakesink', { name: 'b' }))));
await tell(launch('fakesrc ! fakesink queue name=q ! fakesink'));
const grown = launch('appsrc ! fakesink async=false');
await grown.setState('playing');
await grown.waitForState();
grown.add(makeElement('fakesink', { name: 'late' }));
await tell(grown);
await tell(launch('compositor name=mix ! fakesink'));
await tell(launch('fakesrc num-buffers=1 ! appsink'));`;

test('a pipeline that nothing can move on says why, where Node would exit in silence', async () => {
  expect(await linesPrintedBy('stuck.mjs', projectWith({ 'stuck.mjs': STUCK }))).toEqual([
    'null p is stuck: it has no elements',
    'null p is stuck: b.sink is linked to a, which was not added',
    'null p is stuck: q.sink is not linked',
    'null p is stuck: late was not started: call syncStateWithParent()',
    'null p is stuck: mix has no input',
    'null p is stuck: it waits for the program, as when an appsrc is not ended or an appsink is not read',
  ]);
});

const RIGHT = `
import { once } from 'node:events';
import { makeElement, Pipeline } from 'millrace';
const queue = makeElement('queue', { name: 'q', leaky: 'downstream', maxSizeBuffers: 3 });
export const limit: number = queue.properties.maxSizeBuffers;
makeElement('capsfilter', { caps: 'video/x-raw' });
makeElement('fakesink').on('handoff', (buffer) => buffer.byteLength);
makeElement('audioresample');
makeElement('decodebin').on('pad-added', (pad) => pad.link(queue.sinkPad()));
void once(new Pipeline().bus.removeAllListeners(), 'eos');
makeElement('appsrc').end();`;

const MISTAKES = [
  `makeElement('qeue');`,
  `makeElement('queue', { maxSizeBufers: 3 });`,
  `makeElement('queue', { maxSizeBuffers: '3' });`,
  `makeElement('videotestsrc', { pattern: 'bal' });`,
  `makeElement('audioresample', { rate: 8000 });`,
  `makeElement('queue').set({ leaky: true });`,
  `makeElement('queue').on('handoff', () => {});`,
  `makeElement('queue').sinkPad().setActive(true);`,
  `makeElement('everynth', { n: 'five' });`,
];

test('the compiler takes the TypeScript in the guide, and refuses each mistake', async () => {
  const [code] = blocksIn('ts');
  const wrong = `import { makeElement } from 'millrace';\n${MISTAKES.join('\n')}`;
  const project = projectWith({ 'guide.mts': code, 'right.mts': RIGHT, 'wrong.mts': wrong });
  const { places, messages } = await compile(project);
  expect(places, messages).toEqual(MISTAKES.map((_, index) => `wrong.mts:${index + 2}`));
  expect(await linesPrintedBy('guide.mjs', project)).toEqual(promisedBy(code));
});
