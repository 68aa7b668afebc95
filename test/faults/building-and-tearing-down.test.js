import { join } from 'node:path';
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { liveBufferCount, parseLaunch } from '../../src/index.js';
import { scratchFolder } from '../support/folders.js';
import { makeMediaFile } from '../support/media-files.js';
import { atomic, colorSource, configured, openResources } from '../support/on-air.js';
import { freeRtpPort } from '../support/ports.js';
import { event, startServer, takenPort } from '../support/server.js';
import { create, path } from '../support/shows.js';
import { until } from '../support/wait.js';

const ROUNDS = 250;
const VIDEO = 'videotestsrc ! video/x-raw,width=64,height=36';

/** Lets a graph get so far: not at all, a few steps into opening, or until frames flow. */
const PATIENCE = [
  () => {},
  () => Promise.resolve(),
  nextTurn,
  () => nextTurn().then(nextTurn).then(nextTurn),
  () => sleep(1),
  () => sleep(3),
  () => sleep(15),
];

/** Runs `round(graph, patience)` for each graph once, since some things open for good, and then at random. */
async function expectNoLeak(graphs, round) {
  for (const graph of graphs) await round(graph, () => sleep(30));
  const before = openResources();
  const choice = fc.tuple(fc.constantFrom(...graphs), fc.constantFrom(...PATIENCE));
  for (const [graph, patience] of fc.sample(choice, { numRuns: ROUNDS, unbiased: true }))
    await round(graph, patience);
  const leaks = () =>
    Object.entries({ ...openResources(), buffers: liveBufferCount() }).filter(
      ([kind, count]) => count > (before[kind] ?? 0),
    );
  await until(() => leaks().length === 0, 'all to close', 5000).catch(() => {});
  expect(leaks(), `more than at first: ${JSON.stringify(before)}`).toEqual([]);
}

async function surroundings() {
  const folder = scratchFolder();
  await makeMediaFile(join(folder, 'in.mp4'));
  return { folder, port: await freeRtpPort(), camera: `rtsp://127.0.0.1:${await takenPort()}/door` };
}

it(`${ROUNDS} pipelines that are stopped at any moment leave nothing open`, async () => {
  const { folder, port, camera } = await surroundings();
  const lines = [
    `filesrc location=${folder}/in.mp4 ! decodebin ! videoconvert ! queue ! fakesink`,
    `uridecodebin uri=file://${folder}/in.mp4 ! audioconvert ! fakesink`,
    `${VIDEO} ! x264enc speed-preset=ultrafast ! mp4mux ! filesink location=${folder}/out.mp4`,
    `audiotestsrc ! opusenc ! matroskamux ! filesink location=${folder}/out.mkv`,
    `${VIDEO} ! x264enc tune=zerolatency ! rtpsink port=${port} rtpsrc port=${port} ! videodecode ! fakesink`,
    'audiotestsrc is-live=true ! audiomixer ! avenc_aac ! rtspsink port=0',
    `${VIDEO} ! compositor ! videoflip method=clockwise ! fakesink`,
    `rtspsrc location=${camera} ! fakesink`,
    `rtpsrc port=${port} ! fakesink filesrc location=${folder}/missing ! fakesink`,
  ];
  await expectNoLeak(lines, async (line, patience) => {
    const pipeline = parseLaunch(line);
    const starting = pipeline
      .setState('playing')
      .catch((error) => expect(error.message).toContain('missing'));
    await patience();
    await Promise.all([starting, pipeline.setState('null')]);
    expect(pipeline.state).toBe('null');
  });
}, 180_000);

it(`${ROUNDS} shows that are stopped or taken back at any moment leave nothing open`, async () => {
  const { folder, port, camera } = await surroundings();
  const { manager } = (await startServer({ mediaRoot: folder })).server;
  const encoded = (type) => [
    colorSource(1, '#ff0000'),
    create(2, 'videoEncoder'),
    create(3, type),
    path(1, [1, 0], [2], [3, 1]),
  ];
  const decoded = (from) => [create(8, 'videoDecoder'), create(9, 'videoResampler'), path(2, from, [8], [9])];
  const shows = [
    [encoded('transmitter'), event('addRTSPConnection', { id: 1, name: 'a', readers: [1] }, 3)],
    [encoded('dasher'), event('configure', { folder: 'dash', baseName: 'a' }, 3)],
    [
      [encoded('transmitter'), event('addRTPConnection', { id: 1, ip: '127.0.0.1', port, readers: [1] }, 3)],
      [create(4, 'receiver'), event('addSession', { port, codec: 'H264' }, 4), decoded([4, port])],
    ],
    [create(4, 'receiver'), event('addSession', { uri: camera, writers: { video: 1 } }, 4), decoded([4, 1])],
    [encoded('recorder'), event('configure', { file: 'take.mp4' }, 3)],
    [colorSource(1, '#ff0000'), configured(2, 'effect', { description: 'edgetv' }), path(1, [1, 0], [], [2])],
    [configured(4, 'demuxer', { uri: 'in.mp4' }), decoded([4, 0])],
    [
      colorSource(1, '#ff0000'),
      create(2, 'audioMixer'),
      create(3, 'audioEncoder'),
      path(1, [1, 1], [2], [3]),
    ],
    [
      colorSource(1, '#ff0000'),
      configured(2, 'videoMixer', { width: 64, height: 36 }),
      path(1, [1, 0], [], [2]),
    ],
  ];
  let rounds = 0;
  await expectNoLeak(shows, async (show, patience) => {
    const fails = rounds++ % 4 === 3;
    const request = atomic(show, fails ? event('removeFilter', { id: 99 }) : []);
    const { error } = await manager.execute({ ...request, atomic: rounds % 2 === 0 });
    expect(error).toEqual(fails ? expect.stringContaining('there is no filter 99') : null);
    await patience();
    expect(await manager.execute({ events: [event('stop'), event('getState')] })).toMatchObject({
      error: null,
      filters: [],
    });
  });
}, 180_000);
