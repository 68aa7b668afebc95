import { mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { millrace } from '../support/command.js';
import { scratchFolder } from '../support/folders.js';
import { demuxAll } from '../support/media-files.js';
import { run } from '../support/programs.js';

const ROOT = join(import.meta.dirname, '../..');
const page = (name) => readFileSync(join(ROOT, 'docs', name), 'utf8');

async function launchLinesOf(text, cwd) {
  for (const [, line] of text.replaceAll('\\\n', '').matchAll(/^millrace (launch .*filesink.*)$/gm))
    expect(await millrace(line.split(/ +/), { cwd }).exited, line).toMatchObject({ code: 0 });
}

async function contentOf(path) {
  const frames = await demuxAll(path);
  const video = frames.filter(({ stream }) => stream.medium === 'video');
  return [video.length, video[0]?.caps.structures[0].getInt('width'), frames.length > video.length];
}

test('the examples of launch.md make their files', async () => {
  const cwd = scratchFolder();
  await launchLinesOf(page('launch.md'), cwd);
  mkdirSync(join(cwd, 'node_modules'));
  symlinkSync(ROOT, join(cwd, 'node_modules/millrace'));
  const [, program] = /^```js\n(.*?)^```/ms.exec(page('launch.md'));
  await run(process.execPath, ['--input-type=module', '--eval', program], { cwd });
  const names = ['in.mp4', 'copy.mkv', 'small.mp4', 'sound.wav', 'clip.mp4'];
  expect(await Promise.all(names.map((name) => contentOf(join(cwd, name))))).toEqual([
    [60, 320, true],
    [60, 320, true],
    [60, 160, true],
    [0, undefined, true],
    [30, 320, false],
  ]);
});

test('the launch line of command.md makes its file', async () => {
  const cwd = scratchFolder();
  await launchLinesOf(page('command.md'), cwd);
  expect(await contentOf(join(cwd, 'bars.mp4'))).toEqual([300, 320, false]);
});
