import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { playInBrowser } from '../../support/browser.js';
import { rtpCamera, rtspCamera } from '../../support/cameras.js';
import { freeRtpPort } from '../../support/ports.js';
import { run } from '../../support/programs.js';
import { event, startServer } from '../../support/server.js';
import {
  create,
  DASHER,
  mixInput,
  mixOutput,
  QUARTER_CENTRES,
  quarter,
  TRANSMITTER,
} from '../../support/shows.js';
import { toneLevel } from '../../support/tones.js';
import {
  colorName,
  ffmpegViewer,
  frameRateOf,
  gstreamerRecording,
  steadyRateOf,
} from '../../support/viewers.js';
import { until } from '../../support/wait.js';

const [RECEIVER, DEMUXER] = [10, 11];
const COLORS = ['red', 'green', 'blue', 'yellow'];
const TONES = [440, 700, 1100, 1700];
const ABSENT_TONE = 2500;

const tilesOf = (frame) => QUARTER_CENTRES.map((point) => colorName(frame.at(...point)));
const writersOf = (camera) => ({ video: camera.videoPort, audio: camera.audioPort });

/** Two RTP cameras, an RTSP camera with a password, and a file, mixed 2×2 with sound. */
async function startMosaic(output) {
  const server = await startServer();
  await run('ffmpeg', [
    ...['-f', 'lavfi', '-i', 'color=yellow:s=320x240:r=24', '-f', 'lavfi', '-i', `sine=${TONES[3]}:r=44100`],
    ...[
      '-t',
      5,
      '-pix_fmt',
      'yuv420p',
      '-c:v',
      'libx264',
      '-g',
      24,
      '-c:a',
      'aac',
      join(server.mediaRoot, 'a clip.mp4'),
    ],
  ]);
  const cameraOptions = [
    { color: 'red', tone: TONES[0], fps: 30 },
    { color: 'lime', tone: TONES[1], audioCodec: 'opus' },
  ];
  const cameras = await Promise.all(cameraOptions.map((options) => rtpCamera(options)));
  const rtsp = await rtspCamera({
    color: 0x0000ff,
    tone: TONES[2],
    auth: 'digest',
    user: 'op',
    password: 'p@ss',
  });
  const rtspWriters = { video: 1, audio: 2 };
  await server.run(
    mixOutput(output),
    create(RECEIVER, 'receiver'),
    create(DEMUXER, 'demuxer'),
    cameras.map(({ subsessions }) => event('addSession', { subsessions }, RECEIVER)),
    event('addSession', { id: 'door', uri: rtsp.uri, writers: rtspWriters }, RECEIVER),
    event('configure', { uri: 'a clip.mp4', loop: true }, DEMUXER),
    cameras.map((camera, n) => mixInput(n + 1, RECEIVER, writersOf(camera), quarter(n))),
    mixInput(3, RECEIVER, rtspWriters, quarter(2)),
    mixInput(4, DEMUXER, { video: 0, audio: 1 }, quarter(3)),
  );
  const viewer = ffmpegViewer(server.rtspUrl('mix'), { transport: 'tcp' });
  await viewer.waitFor((frames) => `${tilesOf(frames.at(-1))}` === `${COLORS}`, 'all four tiles');
  return { ...server, viewer, cameras, cameraOptions, rtsp };
}

function expectTones(levels) {
  for (const level of levels.slice(0, -1)) expect(level).toBeGreaterThan(0.04);
  expect(levels.at(-1)).toBeLessThan(0.01);
}

function expectWholeMix(viewer) {
  const frames = viewer.frames();
  expect(viewer.complaints()).toEqual([]);
  for (const frame of frames.slice(-30)) expect(tilesOf(frame)).toEqual(COLORS);
  expect(steadyRateOf(frames.slice(-60))).toBeCloseTo(30, -0.4);
  const lastSecond = viewer.samples().slice(-48_000);
  expectTones([...TONES, ABSENT_TONE].map((tone) => toneLevel(lastSecond, tone)));
}

it('plays in ffmpeg and GStreamer over RTSP, by TCP and by UDP', async () => {
  const { rtspUrl, viewer } = await startMosaic();
  await viewer.stop();
  for (const transport of ['tcp', 'udp']) {
    const ffmpeg = ffmpegViewer(rtspUrl('mix'), { transport });
    await ffmpeg.watchFor(3.5);
    await ffmpeg.stop();
    expectWholeMix(ffmpeg);
    // GStreamer hurries through the GOP that a new viewer gets at once, so its first seconds run fast.
    expectWholeMix(await gstreamerRecording(rtspUrl('mix'), { transport, seconds: 6 }));
  }
});

it('plays in Chromium with dash.js and hls.js', async () => {
  const { httpUrl, viewer } = await startMosaic({ dash: true });
  await viewer.stop();
  for (const manifest of ['mix.mpd', 'mix.m3u8']) {
    const player = await playInBrowser(httpUrl(`/streams/${DASHER}/${manifest}`));
    const tiles = async () => `${(await player.colors(QUARTER_CENTRES)).map(colorName)}`;
    await until(async () => (await tiles()) === `${COLORS}`, `all four tiles in ${manifest}`);
    // The first segments were made while Chromium started, which can cost the mixer frames.
    await until(async () => Math.abs((await player.frameRate(3)) - 30) < 2, `30 fps in ${manifest}`);
    expect(await tiles()).toBe(`${COLORS}`);
    expectTones(await player.toneLevels([...TONES, ABSENT_TONE]));
    await player.page.close();
  }
});

it('plays over plain RTP, with Opus, from the SDP that getState gives', async () => {
  const { run: send, state, viewer, mediaRoot } = await startMosaic({ audioCodec: 'opus' });
  await viewer.stop();
  for (const reader of [1, 2]) {
    const params = { id: `out${reader}`, readers: [reader], ip: '127.0.0.1', port: await freeRtpPort() };
    await send(event('addRTPConnection', params, TRANSMITTER));
  }
  const [video, audio] = await until(async () => {
    const { sessions } = (await state()).filters.find(({ id }) => id === TRANSMITTER);
    const descriptions = sessions.slice(1).map(({ sdp }) => sdp);
    return descriptions.every(Boolean) && descriptions;
  }, 'the first frames, after which there is an SDP');
  const file = join(mediaRoot, 'mix.sdp');
  writeFileSync(file, video + audio.slice(audio.indexOf('m=audio')));
  const ffmpeg = ffmpegViewer(file, { inputArgs: ['-protocol_whitelist', 'file,udp,rtp'] });
  await ffmpeg.watchFor(3.5);
  await ffmpeg.stop();
  // Plain RTP is joined in the middle of a GOP, about which ffmpeg complains.
  expectWholeMix({ ...ffmpeg, complaints: () => [] });
});

it('keeps its frame rate and its viewer while cameras die, and shows them when they return', async () => {
  const { viewer, cameras, cameraOptions, rtsp, state } = await startMosaic();
  const showing = (colors) => (frames) => `${tilesOf(frames.at(-1))}` === `${colors}`;
  const first = viewer.frames().length;
  await Promise.all([cameras[0].kill(), rtsp.kill()]);
  await viewer.waitFor(showing(['black', 'green', 'black', 'yellow']), 'the dead tiles to clear');
  expect((await state()).filters.find(({ id }) => id === RECEIVER).health.status).not.toBe('ok');

  await rtpCamera({ ...cameraOptions[0], videoPort: cameras[0].videoPort, audioPort: cameras[0].audioPort });
  await rtspCamera({
    color: 0x0000ff,
    tone: TONES[2],
    auth: 'digest',
    user: 'op',
    password: 'p@ss',
    port: rtsp.port,
  });
  const back = (await viewer.waitFor(showing(COLORS), 'the tiles to return')).length;
  await viewer.waitFor((frames) => frames.length > back + 75, 'more frames');
  await viewer.stop();
  expectWholeMix(viewer);
  expect(frameRateOf(viewer.frames().slice(first))).toBeCloseTo(30, -0.2);
});
