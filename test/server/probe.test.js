import { once } from 'node:events';
import { createServer } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { Client } from '../../src/client/index.js';
import { startServer, takenPort } from '../support/server.js';
import { mixOutput } from '../support/shows.js';
import { until } from '../support/wait.js';

test('a probe says what an address sends or why it does not play, and hangs up', async () => {
  const { run, state, httpUrl, rtspUrl } = await startServer();
  await run(mixOutput());
  const client = new Client(httpUrl('/'));
  const { tracks } = await client.probe(rtspUrl('mix'));
  expect(tracks.map(({ medium }) => medium)).toEqual(['video', 'audio']);
  expect(tracks[0].codec).toBe('H264');
  await until(async () => (await state()).filters.at(-1).sessions[0].viewers === 0, 'the probe to leave');

  const refusal = (uri) => client.probe(uri).catch(({ status, message }) => `${status} ${message}`);
  expect(await refusal(7)).toBe('400 uri must be an RTSP address, as text');
  expect(await refusal('camera')).toMatch(/^400 an RTSP address must look like/);
  expect(await refusal(rtspUrl('absent'))).toMatch(/^422 .*absent.*404/);
  const closed = await refusal(`rtsp://admin:sesame@127.0.0.1:${await takenPort()}/`);
  expect(closed).toMatch(/^422 /);
  expect(closed).not.toContain('sesame');
});

test('probes of a silent camera are limited in number, and end with the server', async () => {
  const sockets = [];
  const camera = createServer((socket) => sockets.push(socket.on('error', () => {}).resume()));
  await once(camera.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => camera.close());
  const { server, httpUrl } = await startServer();
  const client = new Client(httpUrl('/'));
  const probe = () => client.probe(`rtsp://127.0.0.1:${camera.address().port}/`);
  const waiting = Promise.allSettled(Array.from({ length: 8 }, probe));
  await until(() => sockets.length === 8, 'eight connections');
  await expect(probe()).rejects.toThrow('at most 8 cameras are tried at once');
  await server.close();
  await until(() => sockets.every((socket) => socket.closed), 'the connections to end');
  expect((await waiting).map(({ status }) => status)).toEqual(Array(8).fill('rejected'));
});
