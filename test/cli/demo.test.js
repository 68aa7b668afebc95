import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { FREE_PORTS, listening, millrace } from '../support/command.js';
import { scratchFolder } from '../support/folders.js';
import { until } from '../support/wait.js';

function demo(inputs, cwd) {
  const temporary = scratchFolder();
  const program = millrace(['demo', ...FREE_PORTS, ...inputs], {
    cwd,
    env: { ...process.env, TMPDIR: temporary },
  });
  return { program, leftOver: () => readdirSync(temporary) };
}

test('goes on air at the addresses that it prints, and leaves nothing behind', async () => {
  const { program, leftOver } = demo([]);
  const { DASH, HLS } = await listening(program);
  const text = async (address) => (await fetch(address)).text();
  await until(
    async () => /avc1.*mp4a|mp4a.*avc1/s.test(await text(DASH)),
    'picture and sound in the manifest',
  );
  await until(async () => (await text(HLS)).startsWith('#EXTM3U'), 'the playlist');
  expect(leftOver()).toHaveLength(1);
  expect((await program.kill('SIGINT')).code).toBe(0);
  expect(leftOver()).toEqual([]);
});

test.each([
  ['absent.mp4', 'absent.mp4: there is no such file'],
  ['notes.mp4', 'notes.mp4'],
  [
    'ftp://user:secret@127.0.0.1/a',
    'cannot use an address that starts with ftp://; the schemes are rtsp, rtmp',
  ],
])('the input %s is refused in one line', async (input, reason) => {
  const cwd = scratchFolder();
  writeFileSync(join(cwd, 'notes.mp4'), 'not a film');
  const { program, leftOver } = demo([input], cwd);
  const { code, stderr } = await program.exited;
  expect([code, stderr.split('\n').length, leftOver()]).toEqual([1, 2, []]);
  expect(stderr).toContain(reason);
});
