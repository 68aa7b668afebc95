import { expect, it } from 'vitest';
import { event, startServer } from '../support/server.js';

const SECRET = '7654321';

async function serverWith(type) {
  const server = await startServer();
  await server.run(event('createFilter', { id: 1, type }));
  return server;
}

it.each([
  ['demuxer', 'uri', `rtsp:/user:${SECRET}@127.0.0.1/a`],
  ['demuxer', 'uri', `rtsp//user:${SECRET}@127.0.0.1/a`],
  ['demuxer', 'uri', `"rtsp://user:${SECRET}@127.0.0.1/a"`],
  ['demuxer', 'uri', `user:${SECRET}@127.0.0.1/a`],
  ['demuxer', 'uri', `127.0.0.1:1935/live/${SECRET}`],
  ['recorder', 'file', `rtmp://127.0.0.1/live/${SECRET}`],
  ['dasher', 'folder', `ftp://user:${SECRET}@127.0.0.1/live`],
  ['image', 'file', `http://127.0.0.1/logo.png?token=${SECRET}`],
])('%s does not take its %s %s for a path, nor repeat it', async (type, name, value) => {
  const { error } = await (await serverWith(type)).send(event('configure', { [name]: value }, 1));
  expect(error).toContain('looks like an address');
  expect(error).not.toContain(SECRET);
});

it.each([
  [`{"password": ${SECRET}}`, 'password must be a string'],
  [`{"password": "${SECRET.repeat(40)}"}`, 'password must be at most 200'],
  [`{"password": x${SECRET}}`, 'text in double quotes'],
  [`{"password:${SECRET}": "a"}`, 'password:***'],
])('does not repeat a password that is given wrongly (%#)', async (params, advice) => {
  const server = await serverWith('dasher');
  const reply = JSON.stringify(
    await server.send(`{"action": "configure", "filterId": 1, "params": ${params}}`),
  );
  expect(reply).toContain(advice);
  expect(reply).not.toContain(SECRET);
});
