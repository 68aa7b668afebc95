import { once } from 'node:events';
import { readFile, writeFile } from 'node:fs/promises';
import { createServer as createHttpServer } from 'node:http';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { ManualClock } from '../../../../src/core/manual-clock.js';
import { DemuxSource } from '../../../../src/elements/containers/index.js';
import { FakeSink } from '../../../../src/elements/flow/index.js';
import { scratchFolder } from '../../../support/folders.js';
import { decodeAll, makeMediaFile } from '../../../support/media-files.js';
import { pipelineOf } from '../../../support/pipelines.js';
import { event, startServer } from '../../../support/server.js';
import { create, path } from '../../../support/shows.js';
import { until } from '../../../support/wait.js';

async function listen(server) {
  const sockets = [];
  server.on('connection', (socket) => sockets.push(socket.on('error', () => {}).resume()));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    for (const socket of sockets) socket.destroy();
    server.close();
  });
  return { host: `127.0.0.1:${server.address().port}`, sockets };
}

async function serveFolder(folder) {
  const asked = [];
  const server = createHttpServer(async (request, response) => {
    const name = request.url.slice(1).split('?')[0];
    asked.push(name);
    const bytes = await readFile(join(folder, name)).catch(() => undefined);
    response.writeHead(bytes ? 200 : 404, { 'content-length': bytes?.length ?? 0 }).end(bytes);
  });
  return { ...(await listen(server)), asked };
}

const playlistOf = (segment) => `#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\n${segment}\n#EXT-X-ENDLIST\n`;
const filterOf = async ({ state }, id) => (await state()).filters.find((each) => each.id === id);
const demuxer = (id, uri) => [create(id, 'demuxer'), event('configure', { uri }, id)];

test('a new uri continues the timeline, from a file through HLS and RTSP and back', async () => {
  const folder = scratchFolder();
  const make = (name, color, more) =>
    makeMediaFile(join(folder, name), { duration: 1, gop: 5, color, ...more });
  const red = await make('red.mp4', [255, 0, 0]);
  await make('green.ts', [0, 255, 0], { streams: ['audio', 'video'] });
  await make('small.ts', [0, 0, 0], { width: 80, height: 46 });
  await make('blue.mp4', [0, 0, 255]);
  for (const name of ['green', 'small'])
    await writeFile(join(folder, `${name}.m3u8`), playlistOf(`${name}.ts`));
  const variants = ['small', 'green'].map((name) => `#EXT-X-STREAM-INF:BANDWIDTH=1000\n${name}.m3u8\n`);
  await writeFile(join(folder, 'all.m3u8'), `#EXTM3U\n${variants.join('')}`);
  const { host } = await serveFolder(folder);
  const camera = await startServer({ mediaRoot: folder });
  await camera.run(
    create(1, 'demuxer'),
    event('configure', { uri: 'blue.mp4', loop: true }, 1),
    create(2, 'transmitter'),
    [0, 1].map((id) => path(id + 1, [1, id], [], [2, id + 1])),
    event('addRTSPConnection', { id: 1, name: 'blue', readers: [1, 2] }, 2),
  );

  const source = new DemuxSource({ uri: red, isLive: true, loop: true });
  const pipeline = pipelineOf([]).add(source);
  const [video, audio] = [0, 1].map((number) => {
    const sink = new FakeSink({ async: false });
    const packets = [];
    pipeline.add(sink);
    sink.on('handoff', ({ data, pts, dts }) =>
      packets.push({ data, pts, dts, caps: sink.sink.caps, ahead: pts - pipeline.runningTime }),
    );
    source.on('pad-added', (pad) => pad.name === `src_${number}` && pad.link(sink.sink));
    return packets;
  });
  await pipeline.setState('playing');
  for (const [uri, pictures] of [
    [undefined, 5],
    [`http://${host}/all.m3u8`, 35],
    [camera.rtspUrl('blue'), 20],
    [red, 5],
  ]) {
    if (uri) await source.load(uri);
    const [videoBefore, audioBefore] = [video.length, audio.length];
    await until(() => video.length > videoBefore + pictures && audio.length > audioBefore + 5, uri);
  }
  await pipeline.setState('null');

  expect(pipeline.messages.filter(({ type }) => type === 'error')).toEqual([]);
  const lumas = (await decodeAll(video)).pictures.map(({ luma }) => luma);
  expect(lumas.filter((luma, at) => luma !== lumas[at - 1])).toEqual([81, 145, 41, 81]);
  for (const packets of [video, audio]) {
    expect(packets.map(({ dts }) => dts).filter((dts, at, all) => dts <= all[at - 1])).toEqual([]);
    expect(Math.max(...packets.map(({ ahead }) => ahead))).toBeLessThan(1_000_000);
  }
});

test('an address that fails says why without its secrets, and plays once it can', async () => {
  const folder = scratchFolder();
  const { host } = await serveFolder(folder);
  const server = await startServer();
  await server.run(
    demuxer(1, `http://me:hunter2@${host}/a.mkv?signed=hunter2`),
    create(2, 'transmitter'),
    path(1, [1], [], [2, 1]),
  );
  const failed = await until(async () => (await filterOf(server, 1)).health.lastError);
  expect(failed).toBe(`http://${host}/a.mkv?signed=***: Server returned 404 Not Found`);
  expect(await filterOf(server, 1)).toMatchObject({ connected: false, health: { status: 'error' } });
  for (const shown of ['/metrics', '/api/show', '/api/state']) {
    const response = await fetch(server.httpUrl(shown));
    expect([response.status, await response.text()]).toEqual([200, expect.not.stringContaining('hunter2')]);
  }

  const file = await makeMediaFile(join(scratchFolder(), 'a.mkv'), { duration: 0.4 });
  await writeFile(join(folder, 'a.mkv'), await readFile(file));
  await until(async () => (await filterOf(server, 1)).ended, 'the end');
  expect(await filterOf(server, 1)).toMatchObject({
    health: { status: 'ok' },
    streams: [
      { wId: 0, codecName: 'h264' },
      { wId: 1, codecName: 'aac' },
    ],
  });
});

test('more stalled addresses than pool threads hold up neither the codecs nor stop', async () => {
  const { host, sockets } = await listen(createServer());
  // Its clock stands still, so no timeout can make room.
  const server = await startServer({ clock: new ManualClock() });
  const stalled = Number(process.env.UV_THREADPOOL_SIZE) + 1;
  const addressOf = (at) => `${at % 2 ? 'http' : 'rtmp'}://${host}/live/a`;
  await server.run(Array.from({ length: stalled }, (_, at) => demuxer(at + 1, addressOf(at))));
  await until(() => sockets.length === stalled, 'all to connect');

  await makeMediaFile(join(server.mediaRoot, 'a.mp4'), { duration: 0.2 });
  expect(sockets.filter(({ closed }) => !closed)).toHaveLength(stalled);
  expect((await server.state()).filters.map(({ health }) => health)).toEqual(
    Array(stalled).fill({ status: 'ok' }),
  );
  expect(await server.run(event('stop'))).not.toHaveProperty('warnings');
  await until(() => sockets.every(({ closed }) => closed), 'all to hang up');
});

test('files that name files reach neither outside the media root nor the network', async () => {
  const outside = await makeMediaFile(join(scratchFolder(), 'private.ts'), { duration: 0.4 });
  const { host, sockets } = await listen(createServer());
  const { send, run, mediaRoot } = await startServer();
  await run(create(1, 'demuxer'));
  const manifest = `<MPD xmlns="urn:mpeg:dash:schema:mpd:2011" profiles="urn:mpeg:dash:profile:isoff-on-demand:2011" type="static"><Period><AdaptationSet mimeType="video/mp2t"><Representation id="1"><BaseURL>${outside}</BaseURL></Representation></AdaptationSet></Period></MPD>`;
  for (const [uri, text] of [
    ['a.m3u8', playlistOf(outside)],
    ['b.m3u8', playlistOf(`http://${host}/a.ts`)],
    ['c.mp4', "ffconcat version 1.0\nfile 'link.ts'\n"],
    ['d.mpd', manifest],
  ]) {
    await writeFile(join(mediaRoot, uri), text);
    const { error } = await send(event('configure', { uri }, 1));
    expect(error, uri).toContain('it names files or addresses that may not be read');
  }
  expect(sockets).toEqual([]);
});

test('a playlist from the network reaches no file and no other scheme', async () => {
  const folder = scratchFolder();
  const outside = await makeMediaFile(join(folder, 'private.ts'), { duration: 0.4 });
  const other = await listen(createServer());
  const targets = [`file://${outside}`, `crypto+file://${outside}`, `tcp://${other.host}/a.ts`];
  await writeFile(join(folder, 'a.m3u8'), playlistOf(targets.join('\n#EXTINF:1,\n')));
  const { host, asked } = await serveFolder(folder);
  const server = await startServer();
  await server.run(demuxer(1, `http://${host}/a.m3u8`));
  await until(async () => (await filterOf(server, 1)).health.status === 'error', 'the refusal');
  expect(asked).toContain('a.m3u8');
  expect((await filterOf(server, 1)).streams).toEqual([]);
  expect(other.sockets).toEqual([]);
});

test.each([
  ['tcp://127.0.0.1:9', 'the schemes are rtsp, rtmp, rtmps, srt, udp, http, https'],
  ['srt://127.0.0.1?passphrase=hunter2', 'must look like srt://host:port'],
  ['srt://127.0.0.1:9?passphrase=hunter2', 'at least 10 characters'],
  ['rtmp://127.0.0.1:99999/live/hunter2', 'must look like rtmp://host[:port]/path'],
  ['http://127.0.0.1/hunter2\r\nA: b', 'must look like http://'],
  ['rtmp://127.0.0.1/live/***', 'as in a downloaded show'],
])('%j is refused', async (uri, cause) => {
  const { send } = await startServer();
  const { error } = await send({ events: demuxer(1, uri) });
  expect(error).toContain(cause);
  expect(error).not.toContain('hunter2');
});
