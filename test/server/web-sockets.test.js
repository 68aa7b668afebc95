import { once } from 'node:events';
import { createServer } from 'node:http';
import { expect, onTestFinished, test } from 'vitest';
import { Access } from '../../src/server/access.js';
import { WebSockets } from '../../src/server/web-sockets.js';
import { openSocket } from '../support/http.js';
import { event, startServer } from '../support/server.js';
import { AUDIO_MIXER, create, mixOutput, path } from '../support/shows.js';
import { until } from '../support/wait.js';

async function limitedTo(limits) {
  const { manager } = (await startServer()).server;
  const usual = { sockets: 9, unsentBytes: 1e6, pingMs: 60_000 };
  const sockets = new WebSockets(manager, new Access({ host: '127.0.0.1' }), { ...usual, ...limits });
  const http = createServer().on('upgrade', (...args) => sockets.accept(...args));
  await once(http.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => http.close());
  return { manager, url: `http://127.0.0.1:${http.address().port}/api/ws` };
}

test('takes commands in order, and outlives a bad one', async () => {
  const { socket, message, messages } = await openSocket((await startServer()).httpUrl('/api/ws?watch='));
  socket.send('{oops');
  for (let id = 1; id <= 50; id++) socket.send(JSON.stringify({ id, ...create(id, 'receiver') }));
  socket.send(JSON.stringify({ id: 'again', events: [create(1, 'receiver')] }));
  expect(await message('reply', ({ id }) => id === 'again')).toMatchObject({ status: 409 });
  expect(messages[0]).toMatchObject({ status: 400, error: expect.stringContaining('column 2') });
  expect(messages.slice(1, -1)).toEqual(
    Array.from({ length: 50 }, (_, index) => ({ type: 'reply', id: index + 1, status: 200, error: null })),
  );
});

test('pushes the state, changes that others make, and errors', async () => {
  const { httpUrl, run } = await startServer();
  const { message } = await openSocket(httpUrl('/api/ws'));
  expect(await message('state')).toEqual({ type: 'state', filters: [], paths: [] });
  await run(create(1, 'receiver'), { ...event('removeFilter', { id: 2 }), delay: 1 });
  await message('state', ({ filters }) => filters[0]?.type === 'receiver');
  expect(await message('report')).toMatchObject({
    level: 'error',
    text: expect.stringContaining('no filter 2'),
  });
});

test('pushes the levels before and after a fader, and stops all work when the last listener leaves', async () => {
  const { httpUrl, run, server } = await startServer();
  await run(mixOutput(), create(10, 'testSource'), event('configure', { width: 16, height: 16 }, 10));
  await run(
    path(10, [10, 1], [], [AUDIO_MIXER, 1]),
    event('changeChannelGain', { id: 1, gain: 0.5 }, AUDIO_MIXER),
  );
  const { message, socket } = await openSocket(httpUrl('/api/ws'));
  // The tone's amplitude is 0.2.
  const reads = (from, decibels) => (level) =>
    level.from === from && level.peak.every((peak) => Math.abs(peak - decibels) < 0.2);
  await message(
    'levels',
    ({ levels }) => levels.some(reads(10, -14)) && levels.some(reads(AUDIO_MIXER, -20)),
  );
  expect(server.manager.listenerCount('changed')).toBe(1);
  socket.close();
  await until(() => server.manager.listenerCount('changed') === 0);
});

test('refuses an unknown topic, and closes on a message that is too large', async () => {
  const { httpUrl } = await startServer();
  await expect(openSocket(httpUrl('/api/ws?watch=gossip'))).rejects.toThrow('400');
  const { socket } = await openSocket(httpUrl('/api/ws'));
  socket.send(' '.repeat(5e6));
  expect((await once(socket, 'close'))[0]).toBe(1009);
});

test('refuses one socket too many', async () => {
  const { url } = await limitedTo({ sockets: 1 });
  await openSocket(url);
  await expect(openSocket(url)).rejects.toThrow('503');
});

test('drops a peer that answers no ping', async () => {
  const { socket } = await openSocket((await limitedTo({ pingMs: 50 })).url, { autoPong: false });
  expect((await once(socket, 'close'))[0]).toBe(1006);
});

test('drops a peer that does not read', async () => {
  const { url, manager } = await limitedTo({});
  (await openSocket(url)).socket.pause();
  await until(() => !manager.emit('report', { level: 'info', text: 'x'.repeat(1e6) }), 'the listener to go');
});
