import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { FREE_PORTS, listening, millrace } from '../../support/command.js';
import { scratchFolder } from '../../support/folders.js';
import { makeMediaFile } from '../../support/media-files.js';
import { freeRtpPort } from '../../support/ports.js';
import { event, startServer } from '../../support/server.js';
import { create, path } from '../../support/shows.js';
import { toneLevel } from '../../support/tones.js';
import { colorName, ffmpegViewer } from '../../support/viewers.js';
import { until } from '../../support/wait.js';

const DEMUXER = 1;
const SECRET = 'hunter2hunter2';

async function greenSource(folder, options) {
  await makeMediaFile(join(folder, 'in.mp4'), { color: [0, 255, 0], frequency: 660, ...options });
  return [create(DEMUXER, 'demuxer'), event('configure', { uri: 'in.mp4', loop: true }, DEMUXER)];
}

const output = (id, type, params) => [
  create(id, type),
  event('configure', params, id),
  [0, 1].map((writer) => path(2 * id + writer, [DEMUXER, writer], [], [id, writer + 1])),
];

const filterOf = async ({ state }, id) => (await state()).filters.find((each) => each.id === id);

function expectGreenAndTone(viewer) {
  expect(new Set(viewer.frames().map((frame) => colorName(frame.at(0.5, 0.5))))).toEqual(new Set(['green']));
  expect(toneLevel(viewer.samples().slice(-24_000), 660)).toBeGreaterThan(0.4);
}

test('after SIGKILL a recording plays up to its last two seconds, and a restart leaves it alone', async () => {
  const folder = scratchFolder();
  const extensions = ['mp4', 'mkv', 'ts'];
  const serve = () =>
    millrace(['serve', ...FREE_PORTS, '--media-root', folder, '--state', join(folder, 'state.json')]);
  const first = serve();
  const server = await listening(first);
  await server.run(
    // Keyframes far apart, so that nothing can count on them to reach the disk.
    await greenSource(folder, { duration: 10, gop: 250, bFrames: 2 }),
    extensions.map((extension, at) => output(at + 2, 'recorder', { file: `rec/a.${extension}` })),
  );
  const began = performance.now();
  await until(() => performance.now() - began > 5000);
  const seconds = (performance.now() - began) / 1000;
  await first.kill();
  const read = () => extensions.map((extension) => readFileSync(join(folder, 'rec', `a.${extension}`)));
  const before = read();

  const restarted = await listening(serve());
  for (const id of [2, 3, 4]) await until(async () => (await filterOf(restarted, id)).recording, 'recording');
  expect(readdirSync(join(folder, 'rec'))).toEqual(
    ['a', 'a_0001'].flatMap((name) => extensions.map((extension) => `${name}.${extension}`)).sort(),
  );
  expect(read().map((bytes, at) => bytes.equals(before[at]))).toEqual([true, true, true]);
  for (const extension of extensions) {
    const viewer = ffmpegViewer(join(folder, 'rec', `a.${extension}`));
    expect((await viewer.exited).code).toBe(0);
    expectGreenAndTone(viewer);
    expect(viewer.frames().length / 25, extension).toBeGreaterThan(seconds - 2);
    expect(viewer.samples().length / 48_000, extension).toBeGreaterThan(seconds - 2);
  }
});

test.each([
  ['RTMP', (port) => `rtmp://127.0.0.1:${port}/live/${SECRET}`, '', ['-listen', 1]],
  ['SRT', (port) => `srt://127.0.0.1:${port}?passphrase=${SECRET}`, '&mode=listener', []],
])('ffmpeg receives %s, and again after it was away', async (_kind, addressAt, query, inputArgs) => {
  const uri = addressAt(await freeRtpPort());
  const server = await startServer();
  const first = ffmpegViewer(uri + query, { inputArgs });
  await server.run(await greenSource(server.mediaRoot, { bFrames: 2 }), output(2, 'publisher', { uri }));
  await first.watchFor(1.5);
  expectGreenAndTone(first);
  expect(first.complaints()).toEqual([]);
  expect(await filterOf(server, 2)).toMatchObject({ connected: true, health: { status: 'ok' } });

  await first.kill();
  await until(async () => (await filterOf(server, 2)).health.status === 'error', 'the loss to be reported');
  expect(JSON.stringify(await server.state())).not.toContain(SECRET);
  const second = ffmpegViewer(uri + query, { inputArgs });
  await second.watchFor(1.5);
  expectGreenAndTone(second);
  expect(await filterOf(server, 2)).toMatchObject({ connected: true, health: { status: 'ok' } });
});

test('a peer that stops reading is reported, and stalls neither another output nor stop', async () => {
  const port = await freeRtpPort();
  const server = await startServer();
  const peer = ffmpegViewer(`rtmp://127.0.0.1:${port}/live/a`, { sound: false, inputArgs: ['-listen', 1] });
  // Noise, so that the sockets' buffers soon fill.
  await server.run(
    create(1, 'testSource'),
    event('configure', { pattern: 'snow', width: 640, height: 360, fps: 25 }, 1),
    create(2, 'videoEncoder'),
    event('configure', { bitrate: 30_000, gop: 12 }, 2),
    create(3, 'publisher'),
    event('configure', { uri: `rtmp://127.0.0.1:${port}/live/a` }, 3),
    create(4, 'recorder'),
    event('configure', { file: 'a.ts' }, 4),
    path(1, [1, 0], [2], [3, 1]),
    path(2, [2], [], [4, 1]),
  );
  await peer.watchFor(0.2);
  peer.child.kill('SIGSTOP');
  const reason = await until(async () => {
    const { status, lastError } = (await filterOf(server, 3)).health;
    return status === 'error' && lastError;
  }, 'the stall to be reported');
  expect(reason).toMatch(
    /it takes data more slowly than the streams bring it|cannot send: no answer in 10 s/,
  );
  const [publisher, recorder] = [await filterOf(server, 3), await filterOf(server, 4)];
  expect(recorder).toMatchObject({ currentFile: 'a.ts', health: { status: 'ok' } });
  expect(recorder.bytes).toBeGreaterThan(publisher.bytes + 4_000_000);
  expect(await server.run(event('stop'))).not.toHaveProperty('warnings');
});
