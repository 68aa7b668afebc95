import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { closeSync, openSync, readFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { expect, it, onTestFinished, vi } from 'vitest';
import { SocketWriter } from '../../src/transport/rtsp/socket-writer.js';
import { scratchFolder } from '../support/folders.js';
import { until } from '../support/wait.js';

async function connected() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const reader = connect(server.address().port, '127.0.0.1');
  const [socket] = await once(server, 'connection');
  server.close();
  onTestFinished(() => void reader.destroy());
  return { socket, reader, writer: new SocketWriter(socket) };
}

it('keeps bytes in order while the socket fills and empties', async () => {
  const { socket, reader, writer } = await connected();
  const received = buffer(reader);
  const sent = [];
  const send = (size) => writer.write(sent[sent.push(randomBytes(size)) - 1]);
  for (let round = 0; round < 3; round++) {
    while (writer.backlog === 0) send(300_001);
    send(7);
    await until(() => writer.backlog === 0);
  }
  socket.end();
  expect((await received).equals(Buffer.concat(sent))).toBe(true);
});

it.skipIf(process.platform === 'win32')('passes by the stream while the socket has room', async () => {
  const { socket, reader, writer } = await connected();
  const usual = vi.spyOn(socket, 'write');
  writer.write(Buffer.from('frame'));
  expect(String(await once(reader, 'data'))).toBe('frame');
  expect(usual).not.toHaveBeenCalled();
});

it("does not write to a file that has taken over a closed socket's descriptor", async () => {
  const { socket, writer } = await connected();
  const path = join(scratchFolder(), 'bystander');
  socket.destroy();
  const files = Array.from({ length: 20 }, () => openSync(path, 'a'));
  writer.write(Buffer.from('frame'));
  for (const file of files) closeSync(file);
  expect(readFileSync(path, 'utf8')).toBe('');
});
