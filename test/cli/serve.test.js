import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { FREE_PORTS, listening, millrace } from '../support/command.js';
import { scratchFolder } from '../support/folders.js';
import { takenPort } from '../support/server.js';
import { until } from '../support/wait.js';

const manual = readFileSync('docs/control.md', 'utf8');
const example = /```json\n(.*?)```/s.exec(manual)[1];

test.each(['SIGINT', 'SIGTERM'])("runs the manual's example, and %s finishes its output", async (signal) => {
  const root = scratchFolder();
  // The flag wins over the variable, which would be refused.
  const env = { ...process.env, MILLRACE_MEDIA_ROOT: root, MILLRACE_HTTP_PORT: String(await takenPort()) };
  const program = millrace(['serve', ...FREE_PORTS], { env });
  const { HTTP, send } = await listening(program);
  expect(await send(example)).toMatchObject({ error: null });
  await until(async () => (await fetch(`${HTTP}streams/3/ball.mpd`, { method: 'HEAD' })).ok, 'the manifest');

  expect(await program.kill(signal)).toMatchObject({ code: 0, signal: null });
  expect(readFileSync(join(root, 'out/ball.mpd'), 'utf8')).toContain('type="static"');
  expect(readFileSync(join(root, 'out/ball_1.m3u8'), 'utf8')).toContain('#EXT-X-ENDLIST');
});

test('a port in use gets one line', async () => {
  const port = await takenPort();
  expect(await millrace(['serve', ...FREE_PORTS, '--http-port', port]).exited).toMatchObject({
    code: 1,
    stderr: `millrace: cannot listen on 127.0.0.1:${port} for HTTP (--http-port): the port is in use\n`,
  });
});

test.each([
  [['--http-port', '80a'], 'A port is a whole number from 0 to 65535'],
  [['--host', ''], 'must not be empty'],
  [['--media-root', 'package.json'], 'the media root "package.json" is not a folder'],
])('%j is refused', async (args, reason) => {
  const { code, stderr } = await millrace(['serve', ...FREE_PORTS, ...args]).exited;
  expect([code, stderr]).toEqual([1, expect.stringContaining(reason)]);
});
