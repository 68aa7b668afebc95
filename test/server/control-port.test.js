import { once } from 'node:events';
import { connect } from 'node:net';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, onTestFinished, test, vi } from 'vitest';
import { sendRequest } from '../../src/server/control-client.js';
import { ControlPort } from '../../src/server/control-port.js';
import { until } from '../support/wait.js';

const host = '127.0.0.1';
const echo = async (request) => ({ error: null, request });

async function open(execute = echo, limits = undefined) {
  const control = new ControlPort(execute, limits);
  const port = await control.listen({ host, port: 0 });
  onTestFinished(() => control.close());
  async function client() {
    const socket = connect({ host, port, noDelay: true });
    await once(socket, 'connect');
    return { socket, answer: socket.toArray().then((chunks) => Buffer.concat(chunks).toString()) };
  }
  return { control, client, send: (json) => sendRequest({ host, port }, json) };
}

test('answers a request sent byte by byte, and closes while the client keeps its side open', async () => {
  const { socket, answer } = await (await open()).client();
  for (const byte of Buffer.from('{"name": "caméra }"}')) {
    socket.write(Uint8Array.of(byte));
    await nextTurn();
  }
  expect(await answer).toBe('{"error":null,"request":{"name":"caméra }"}}');
});

test('a connection that sends nothing is a health check', async () => {
  const execute = vi.fn(echo);
  const { socket, answer } = await (await open(execute)).client();
  socket.end();
  expect(await answer).toBe('');
  expect(execute).not.toHaveBeenCalled();
});

test('a request that is cut off is told where', async () => {
  expect(await (await open()).send('{"events": [')).toEqual({
    error: 'invalid JSON at line 1, column 13: expected a value or "]", but the request ends there',
  });
});

test('a client that stalls is told where, and closed', async () => {
  const { socket, answer } = await (await open(echo, { idleMs: 500 })).client();
  socket.write('{"a"');
  expect(JSON.parse(await answer).error).toContain('column 5: expected ":", but nothing came for 0.5 s');
});

test('a client that drips its request is given a deadline', async () => {
  const { socket, answer } = await (await open(echo, { requestMs: 300 })).client();
  socket.write('{');
  const drip = setInterval(() => socket.writable && socket.write(' '), 20);
  onTestFinished(() => clearInterval(drip));
  expect(JSON.parse(await answer).error).toContain('the request took more than 0.3 s');
});

test('refuses one connection too many, and takes the next once there is room', async () => {
  const { client, send } = await open(echo, { connections: 1 });
  const first = await client();
  expect((await send('{}')).error).toBe('the control port takes at most 1 connections');
  first.socket.end();
  await until(async () => (await send('{}')).error === null);
});

test('unfinished requests share one allowance of memory', async () => {
  const { client, send } = await open(echo, { unfinishedBytes: 2 ** 20 });
  const clients = [await client(), await client()];
  for (const { socket } of clients) socket.write(`["${'x'.repeat(600_000)}`);
  expect(await Promise.race(clients.map(({ answer }) => answer))).toContain('more than 1 MiB of requests');
  expect((await send('{}')).error).toBe(null);
});

test('drops an HTTP request without a word', async () => {
  const execute = vi.fn(echo);
  const { socket, answer } = await (await open(execute)).client();
  socket.write('POST / HTTP/1.1\r\nHost: localhost\r\nContent-Length: 17\r\n\r\n{"action":"stop"}');
  expect([await answer, execute.mock.calls]).toEqual(['', []]);
});

test('the refusal reaches a client that is still sending', async () => {
  const { error } = await (await open()).send(`["${'x'.repeat(9_000_000)}"]`);
  expect(error).toContain('larger than the limit');
});

test('only the first value of a connection runs', async () => {
  const execute = vi.fn(echo);
  expect((await (await open(execute)).send('{"n":1}{"n":2}')).request).toEqual({ n: 1 });
  expect(execute).toHaveBeenCalledOnce();
});

test('a client that leaves before its reply harms nobody', async () => {
  const replies = [];
  const { client, send } = await open((request) =>
    request.wait ? new Promise((resolve) => replies.push(resolve)) : echo(request),
  );
  const { socket, answer } = await client();
  socket.write('{"wait": true}');
  await until(() => replies.length > 0);
  socket.resetAndDestroy();
  await answer.catch(() => {});
  replies[0]({ error: null });
  expect(await send('{}')).toEqual({ error: null, request: {} });
});

test('closing answers the request that is running, and drops idle clients', async () => {
  const replies = [];
  const { control, client, send } = await open(() => new Promise((resolve) => replies.push(resolve)));
  const idle = await client();
  const reply = send('{}');
  await until(() => replies.length > 0);
  const closed = control.close();
  replies[0]({ error: null });
  expect(await reply).toEqual({ error: null });
  await closed;
  expect(await idle.answer).toBe('');
  await expect(send('{}')).rejects.toThrow('nothing listens there');
});
