import { expect, it } from 'vitest';
import { cameraLaunch, rtpCamera, rtspCamera } from '../../support/cameras.js';
import { freeRtpPort } from '../../support/ports.js';
import { start } from '../../support/programs.js';
import { filterState, RECEIVER, relay } from '../../support/relay.js';
import { startServer } from '../../support/server.js';
import { beepOnsets, toneLevel } from '../../support/tones.js';
import { colorName, ffmpegViewer, frameRateOf } from '../../support/viewers.js';
import { until } from '../../support/wait.js';

const WRITERS = { video: 1, audio: 2 };
const lastColor = (frames) => colorName(frames.at(-1).at(0.5, 0.5));

async function expectRelayed(server, color, tone) {
  const viewer = ffmpegViewer(server.rtspUrl('relay'), { transport: 'tcp' });
  const frames = await viewer.watchFor(1.5);
  await until(() => viewer.samples().length > 72_000, 'sound');
  expect(viewer.complaints()).toEqual([]);
  expect(lastColor(frames)).toBe(color);
  expect(toneLevel(viewer.samples().slice(-12_000), tone)).toBeGreaterThan(0.05);
}

it.each([
  { transport: 'tcp', auth: 'digest', audioCodec: 'aac', used: 'tcp' },
  { transport: 'udp', auth: 'basic', audioCodec: 'opus', used: 'udp' },
  { transport: 'auto', tcpOnly: true, audioCodec: 'aac', used: 'tcp' },
])(
  'relays a GStreamer camera: $transport, $audioCodec, authentication $auth',
  async ({ transport, used, ...options }) => {
    const camera = await rtspCamera({
      ...options,
      color: 0x0000ff,
      tone: 700,
      user: 'admin',
      password: 'p@ss%41',
    });
    const server = await startServer();
    await server.run(relay([{ id: 'cam', uri: camera.uri, transport, writers: WRITERS }], [1, 2]));
    await expectRelayed(server, 'blue', 700);

    const state = await filterState(server, RECEIVER);
    expect(JSON.stringify(state)).not.toMatch(/p@ss|p%40ss/);
    expect(state.sessions).toMatchObject([
      {
        id: 'cam',
        transport: used,
        connected: true,
        subsessions: [
          { port: 1, medium: 'video', codec: 'H264' },
          { port: 2, medium: 'audio', codec: options.audioCodec === 'aac' ? 'MPEG4-GENERIC' : 'OPUS' },
        ],
      },
    ]);
  },
);

it('says that a password is wrong, without repeating it', async () => {
  const camera = await rtspCamera({ auth: 'digest', user: 'admin', password: 'right' });
  const server = await startServer();
  await server.run(
    relay([{ id: 'cam', uri: camera.uri.replace('right', 'hunter2'), writers: WRITERS }], [1]),
  );
  await until(async () => (await filterState(server, RECEIVER)).health.status === 'error');
  const state = await filterState(server, RECEIVER);
  expect(state.health.lastError).toMatch(/wrong user or password/);
  expect(JSON.stringify(state)).not.toContain('hunter2');
});

it('keeps its viewer and its writer while an RTSP camera is away', async () => {
  const first = await rtspCamera({ color: 0xff0000 });
  const server = await startServer();
  await server.run(relay([{ id: 'cam', uri: first.uri, writers: WRITERS }], [1]));
  const viewer = ffmpegViewer(server.rtspUrl('relay'), { transport: 'tcp', sound: false });
  await viewer.waitFor((frames) => lastColor(frames) === 'red', 'the first camera');
  await first.kill();
  await until(async () => (await filterState(server, RECEIVER)).health.status === 'error');

  await rtspCamera({ color: 0x00ff00, port: first.port });
  const frames = await viewer.waitFor((all) => lastColor(all) === 'green', 'the second camera');
  const times = frames.map(({ time }) => time);
  expect(times).toEqual(times.toSorted((a, b) => a - b));
  await until(async () => (await filterState(server, RECEIVER)).health.status === 'ok');
});

it('relays Opus and B-frames from ffmpeg, and goes on when it is started anew', async () => {
  const [videoPort, audioPort] = [await freeRtpPort(), await freeRtpPort()];
  const options = { videoPort, audioPort, tone: 500, audioCodec: 'opus', videoArgs: ['-bf', 2] };
  const first = await rtpCamera({ ...options, color: 'yellow' });
  const server = await startServer();
  await server.run(relay([{ subsessions: first.subsessions }], [videoPort, audioPort]));
  await expectRelayed(server, 'yellow', 500);

  const viewer = ffmpegViewer(server.rtspUrl('relay'), { transport: 'tcp', sound: false });
  await viewer.watchFor(0.2);
  await first.kill();
  await rtpCamera({ ...options, color: 'cyan' });
  await viewer.waitFor(
    (frames) => frames.filter((frame) => lastColor([frame]) === 'cyan').length > 30,
    'the new sender',
  );
  expect(frameRateOf(viewer.frames().slice(-20))).toBeCloseTo(25, -1);
});

it('takes plain RTP from GStreamer, which sends no reports', async () => {
  const [video, audio] = [await freeRtpPort(), await freeRtpPort()];
  const server = await startServer();
  const sessions = [
    { port: video, medium: 'video', codec: 'h264', timeStampFrequency: 90000, channels: 0, bandwidth: 5000 },
    { port: audio, medium: 'audio', codec: 'MPEG4-GENERIC', timesamptFreq: 48000, channels: 2 },
  ];
  await server.run(relay(sessions, [video, audio]));
  const line = cameraLaunch({ color: 0xff00ff, tone: 900 })
    .replace('name=pay0 pt=96', `pt=111 ! udpsink host=127.0.0.1 port=${video}`)
    .replace('name=pay1 pt=97', `pt=112 ! udpsink host=127.0.0.1 port=${audio}`);
  start('gst-launch-1.0', line.split(' '));
  await expectRelayed(server, 'magenta', 900);
  const [stats] = (await filterState(server, RECEIVER)).sessions[0].subsessions;
  expect(stats.avgBitRateInKbps).toBeGreaterThan(0);
  expect(stats.avgPacketLossPercentage).toBe(0);
});

it.each(['one by one', 'as a list'])(
  "keeps ffmpeg's flash and beep together, with sessions added %s",
  async (form) => {
    const server = await startServer();
    const [video, audio] = [await freeRtpPort(), await freeRtpPort()];
    const subsessions = [
      { port: video, codec: 'H264' },
      { port: audio, codec: 'AAC', timestampFreq: 48000 },
    ];
    await server.run(relay(form === 'as a list' ? [{ subsessions }] : subsessions, [video, audio]));
    await rtpCamera({
      video: "color=black:s=160x90:r=25,drawbox=c=white:t=fill:enable='between(mod(n,25),10,14)'",
      audio: "aevalsrc='0.5*sin(2*PI*1000*t)*between(mod(t,1),0.4,0.6)':s=48000",
      videoPort: video,
      audioPort: audio,
      exactReports: true,
    });

    const viewer = ffmpegViewer(server.rtspUrl('relay'), { transport: 'tcp' });
    await viewer.watchFor(1);
    const beeps = await until(() => {
      const found = beepOnsets(viewer.samples());
      return found.length >= 4 && found;
    }, 'four beeps');
    const frames = await viewer.waitFor((all) => all.at(-1).time > beeps[3] + 0.5, 'their flashes');
    const lit = frames.map((frame) => frame.at(0.5, 0.5)[1] > 128);
    const flashes = frames.filter((_, index) => lit[index] && !lit[index - 1]).map(({ time }) => time);
    const lags = beeps.slice(2, 4).map((beep) => Math.min(...flashes.map((flash) => Math.abs(beep - flash))));
    expect(Math.max(...lags)).toBeLessThan(0.015);
  },
);
