import { once } from 'node:events';
import { connect } from 'node:net';
import { expect, it, onTestFinished } from 'vitest';
import { SECOND } from '../../src/core/clock.js';
import { rawViewer } from '../support/rtp.js';
import { served } from '../support/served.js';
import { until } from '../support/wait.js';

const OPTIONS = 'OPTIONS * RTSP/1.0\r\nCSeq: 1\r\n\r\n';

/** Sends text on a new connection, and keeps the `text` that comes back. */
function client({ uri }, request, options) {
  const socket = connect({ port: Number(new URL(uri).port), host: '127.0.0.1', ...options });
  const self = { socket, text: '', answered: once(socket, 'data') };
  socket
    .on('error', () => {})
    .on('data', (chunk) => {
      self.text += chunk;
    });
  socket.write(request);
  onTestFinished(() => socket.destroy());
  return self;
}

/** Opens connections a few at a time, since the system's queue of them may be short. */
async function crowd(sink, size, request) {
  const clients = [];
  while (clients.length < size) {
    const some = Array.from({ length: 64 }, () => client(sink, request));
    await Promise.all(some.map(({ answered }) => answered));
    clients.push(...some);
  }
  return clients;
}

const setUp = ({ uri }) => `SETUP ${uri}/trackID=0 RTSP/1.0\r\nCSeq: 1\r\nTransport: RTP/AVP/TCP\r\n\r\n`;

it('takes 4,096 connections, refuses the next by name, and has room again when one leaves', async () => {
  const { sink } = await served();
  const clients = await crowd(sink, 4096, OPTIONS);
  expect(clients.filter(({ text }) => !text.startsWith('RTSP/1.0 200'))).toEqual([]);
  const extra = client(sink, OPTIONS);
  await once(extra.socket, 'close');
  expect(extra.text).toMatch(/^RTSP\/1.0 503 .*CSeq: 1\r\n.*at most 4096 connections/s);
  clients[0].socket.destroy();
  await until(async () => String(await client(sink, OPTIONS).answered).startsWith('RTSP/1.0 200'));
});

it('gives 8 sessions to a connection and 4,096 to all, and refuses more by name', async () => {
  const { sink, picture } = await served();
  picture(0);
  const greedy = client(sink, setUp(sink).repeat(9));
  await until(() => /RTSP\/1.0 453 .*at most 8 sessions/s.test(greedy.text));
  expect(greedy.text.match(/ 200 OK/g)).toHaveLength(8);
  await once(greedy.socket.end(), 'close');

  const clients = await crowd(sink, 512, setUp(sink).repeat(8));
  await until(() => clients.every(({ text }) => text.match(/ 200 OK/g).length === 8));
  expect(String(await client(sink, setUp(sink)).answered)).toMatch(/^RTSP\/1.0 453 .*at most 4096 sessions/s);
});

it.each([
  ['headers over 16 KiB', `OPTIONS * RTSP/1.0\r\nA: ${'a'.repeat(200_000)}`, 'longer than 16384 bytes'],
  ['a body over 128 KiB', 'SET_PARAMETER * RTSP/1.0\r\nContent-Length: 131073\r\n\r\n', 'up to 131072'],
  ['more than 64 requests at once', OPTIONS.repeat(100), 'asks faster than it reads'],
  ['what is not RTSP', 'GET / HTTP/1.1\r\n\r\n', 'does not speak RTSP'],
])('refuses %s at once, says why, and serves the next client', async (_name, request, cause) => {
  const { sink } = await served();
  const refused = client(sink, request);
  await once(refused.socket, 'close');
  expect(refused.text).toMatch(new RegExp(`RTSP/1.0 400 .*${cause}`, 's'));
  const large = `SET_PARAMETER * RTSP/1.0\r\nA: ${'a'.repeat(16_000)}\r\nContent-Length: 131072\r\n\r\n`;
  expect(String(await client(sink, large + 'b'.repeat(131_072)).answered)).toContain('200 OK');
});

it('drops a refused client that does not hang up', async () => {
  const { sink, clock } = await served();
  const { socket, answered } = client(sink, 'nonsense\r\n\r\n', { allowHalfOpen: true });
  await answered;
  await clock.advance(4 * SECOND);
  await until(() => socket.destroyed || void socket.write('more'));
});

it('closes connections that are idle, drip a request, or set up and never play, after 60 s', async () => {
  const { sink, clock, picture } = await served();
  picture(0);
  const [idle, dripping, waiting] = [
    client(sink, OPTIONS),
    client(sink, `${OPTIONS}DESC`),
    client(sink, setUp(sink)),
  ];
  const busy = await rawViewer(sink.uri);
  await Promise.all([idle, dripping, waiting].map(({ answered }) => answered));
  await clock.advance(59 * SECOND);
  dripping.socket.write('RIBE');
  await busy.request('OPTIONS');
  expect([idle, dripping, waiting].filter(({ socket }) => socket.destroyed)).toEqual([]);
  await clock.advance(3 * SECOND);
  await until(() => [idle, dripping, waiting].every(({ socket }) => socket.destroyed));
  expect((await busy.request('OPTIONS')).status).toBe(200);
});

it('holds no more than 9 MiB for a viewer that does not read', async () => {
  const { sink, picture } = await served();
  picture(0);
  const viewer = await rawViewer(sink.uri);
  await viewer.play('RTP/AVP/TCP');
  viewer.socket.pause();
  for (let n = 1; n <= 30; n++) picture(n, 2 ** 20);
  // The system's socket buffers take a few more.
  expect(30 - sink.dropped).toBeGreaterThanOrEqual(9);
  expect(30 - sink.dropped).toBeLessThan(20);
});
