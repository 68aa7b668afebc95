import { expect, test } from 'vitest';
import { rtpCamera } from '../../support/cameras.js';
import { event, startServer } from '../../support/server.js';
import {
  AUDIO_MIXER,
  create,
  mixOutput,
  path,
  TRANSMITTER,
  VIDEO_ENCODER,
  VIDEO_MIXER,
} from '../../support/shows.js';
import { toneLevel } from '../../support/tones.js';
import { colorName, ffmpegViewer, steadyRateOf } from '../../support/viewers.js';
import { until } from '../../support/wait.js';

const SOURCE = 20;
/** The viewer squeezes pictures into a square, so the shape of its pixels is that of the stream. */
const shapes = (viewer) => [
  ...new Set([...viewer.stderr().matchAll(/ sar:(\S+) /g)].map(([, shape]) => shape)),
];
const centre = (frame) => colorName(frame.at(0.5, 0.5));

/** A test source on air through the mixers, with ffmpeg watching. */
async function onAir(pattern, size) {
  const server = await startServer();
  await server.run(
    mixOutput(size),
    create(SOURCE, 'testSource'),
    event('configure', { pattern, ...size }, SOURCE),
    path(20, [SOURCE, 0], [], [VIDEO_MIXER, 1]),
    path(21, [SOURCE, 1], [], [AUDIO_MIXER, 1]),
    event('configChannel', { id: 1, enabled: true }, VIDEO_MIXER),
  );
  const viewer = ffmpegViewer(server.rtspUrl('mix'), { transport: 'tcp' });
  await viewer.watchFor(0.5);
  return { ...server, viewer };
}

test('a viewer stays connected through changes of bitrate, preset, size and frame rate', async () => {
  const { run, viewer } = await onAir('red', { width: 320, height: 180, fps: 30 });
  const changes = [
    event('configure', { bitrate: 200 }, VIDEO_ENCODER),
    event('configure', { preset: 'veryfast' }, VIDEO_ENCODER),
    event('configure', { width: 160, height: 120 }, VIDEO_MIXER),
    event('configure', { fps: 15 }, VIDEO_MIXER),
  ];
  for (const change of changes) {
    await run(change);
    const { length } = viewer.frames();
    await viewer.waitFor((frames) => frames.length > length + 10, 'frames after a change');
  }
  const frames = await viewer.waitFor(
    (all) => Math.round(steadyRateOf(all.slice(-12))) === 15,
    'the new rate',
  );
  expect(shapes(viewer)).toEqual(['16/9', '4/3']);
  expect(new Set(frames.slice(frames.findIndex((frame) => centre(frame) === 'red')).map(centre))).toEqual(
    new Set(['red']),
  );
  expect(viewer.complaints()).toEqual([]);
});

test('with more work than CPU, pictures are skipped, the sound goes on, and health says so until it is over', async () => {
  const { run, state, viewer } = await onAir('snow', { width: 640, height: 360, fps: 60 });
  const encoder = async () => (await state()).filters.find(({ id }) => id === VIDEO_ENCODER);
  const start = viewer.samples().length;
  await run(event('configure', { preset: 'placebo', threads: 1, bitrate: 10_000 }, VIDEO_ENCODER));
  await until(async () => (await encoder()).skippedFrames > 30, 'the encoder to skip');
  expect((await encoder()).health).toEqual({
    status: 'warning',
    lastError: expect.stringMatching(/more work than CPU/),
  });
  await run(
    event('configure', { preset: 'ultrafast', bitrate: 500 }, VIDEO_ENCODER),
    event('configure', { pattern: 'blue' }, SOURCE),
    event('configure', { fps: 15 }, VIDEO_MIXER),
  );
  await until(async () => (await encoder()).health.status === 'ok', 'the encoder to recover');
  await viewer.waitFor((frames) => centre(frames.at(-1)) === 'blue', 'the picture after the overload');
  const samples = viewer.samples().subarray(start);
  const levels = Array.from({ length: Math.floor(samples.length / 4800) }, (_, tenth) =>
    toneLevel(samples.subarray(tenth * 4800, (tenth + 1) * 4800), 440),
  );
  // A test machine that stalls can put a gap into any live sound.
  expect(levels.filter((level) => level > 0.15).length / levels.length).toBeGreaterThan(0.8);
  expect(viewer.complaints()).toEqual([]);
});

test('a transcoded camera keeps its size for a viewer when the camera comes back in another', async () => {
  const { run, rtspUrl } = await startServer();
  const camera = await rtpCamera({ color: 'red' });
  const { videoPort, subsessions } = camera;
  await run(
    create(1, 'receiver'),
    create(2, 'videoDecoder'),
    create(VIDEO_ENCODER, 'videoEncoder'),
    create(TRANSMITTER, 'transmitter'),
    event('addSession', { subsessions }, 1),
    path(1, [1, videoPort], [2, VIDEO_ENCODER], [TRANSMITTER, 1]),
    event('addRTSPConnection', { id: 1, name: 'out', readers: [1] }, TRANSMITTER),
  );
  const viewer = ffmpegViewer(rtspUrl('out'), { transport: 'tcp', sound: false });
  await viewer.waitFor((frames) => centre(frames.at(-1)) === 'red', 'the camera');
  await camera.kill();
  await rtpCamera({ color: 'blue', width: 120, height: 120, videoPort });
  const frames = await viewer.waitFor((all) => centre(all.at(-1)) === 'blue', 'the camera in its new size');
  expect(colorName(frames.at(-1).at(0.05, 0.5))).toBe('black');
  expect([shapes(viewer), viewer.complaints()]).toEqual([['16/9'], []]);
});
