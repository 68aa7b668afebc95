import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { expect, onTestFinished, test } from 'vitest';
import { UrlOutput } from '../../../src/media/containers/url-output.js';

async function listen() {
  const server = createServer().listen(0, '127.0.0.1');
  onTestFinished(() => server.close());
  await once(server, 'listening');
  return { server, address: `127.0.0.1:${server.address().port}` };
}

test('UrlOutput delivers every byte in order', async () => {
  const { server, address } = await listen();
  const chunks = [10, 300_000, 1, 5000].map((size) => randomBytes(size));
  const output = new UrlOutput(`tcp://${address}`);
  for (const chunk of chunks) output.write(chunk);
  const closed = once(output.end(), 'close');
  const [socket] = await once(server, 'connection');
  expect((await buffer(socket)).equals(Buffer.concat(chunks))).toBe(true);
  await closed;
});

test('UrlOutput says that it was turned away, without the address', async () => {
  const { server, address } = await listen();
  server.on('connection', (socket) => socket.resume().end());
  const [error] = await once(new UrlOutput(`rtmp://${address}/live/secret`), 'error');
  expect(error.message).toMatch(/^cannot connect: [\w /]+$/);
  expect(error.message).not.toContain('secret');
});

test('UrlOutput lets go at once of a server that never answers', async () => {
  const { server, address } = await listen();
  const output = new UrlOutput(`rtmp://${address}/live/key`, 600_000);
  const [socket] = await once(server, 'connection');
  await Promise.all([once(output.destroy(), 'close'), once(socket.resume(), 'close')]);
  expect(socket.destroyed).toBe(true);
});
