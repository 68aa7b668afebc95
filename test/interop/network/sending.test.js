import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { rtpCamera } from '../../support/cameras.js';
import { freeRtpPort } from '../../support/ports.js';
import { run } from '../../support/programs.js';
import { filterState, relay, SENDER } from '../../support/relay.js';
import { event, startServer } from '../../support/server.js';
import { floatsOf, toneLevel } from '../../support/tones.js';
import { colorName, ffmpegViewer, gstreamerRecording } from '../../support/viewers.js';
import { until } from '../../support/wait.js';

/** Noise in the top half makes every frame span several packets. */
const PICTURE = 'color=lime:s=320x180:r=25[a];color=gray:s=320x32:r=25,noise=alls=60:allf=t[b];[a][b]overlay';

async function relayedCamera(audioCodec) {
  const server = await startServer();
  const { subsessions, videoPort, audioPort } = await rtpCamera({ video: PICTURE, tone: 600, audioCodec });
  await server.run(relay([{ subsessions }], [videoPort, audioPort]));
  return server;
}

function expectCamera(viewer) {
  const frames = viewer.frames();
  expect(viewer.complaints()).toEqual([]);
  expect(new Set(frames.map((frame) => colorName(frame.at(0.5, 0.7))))).toEqual(new Set(['green']));
  // GStreamer shortens gaps until it has caught up from the cached start, and a busy machine lengthens a few.
  const gaps = frames.slice(1).map(({ time }, index) => time - frames[index].time);
  expect(1 / gaps.toSorted((a, b) => a - b)[Math.floor(0.85 * gaps.length)]).toBeCloseTo(25, -1);
  expect(toneLevel(viewer.samples().slice(-12_000), 600)).toBeGreaterThan(0.05);
}

it.each(['aac', 'opus'])(
  'serves H.264 and %s to ffmpeg and GStreamer, over TCP and UDP',
  async (audioCodec) => {
    const server = await relayedCamera(audioCodec);
    const uri = server.rtspUrl('relay');
    const transports = ['tcp', 'udp'];
    const viewers = transports.map((transport) => ffmpegViewer(uri, { transport }));
    const recordings = await Promise.all(
      transports.map((transport) => gstreamerRecording(uri, { transport, seconds: 2 })),
    );
    await Promise.all(viewers.map((viewer) => viewer.watchFor(2)));
    for (const viewer of [...viewers, ...recordings]) expectCamera(viewer);

    const [session] = (await filterState(server, SENDER)).sessions;
    expect(session).toMatchObject({ id: 1, name: 'relay', readers: [1, 2], uri });
    expect(session.subsessionsStats[0].avgBitrateInKbps).toBeGreaterThan(500);
    await until(
      async () =>
        (await filterState(server, SENDER)).sessions[0].subsessionsStats[0].maxJitterInMicroseconds > 0,
      'a report',
    );
  },
);

it('sends plain RTP that ffmpeg plays by the SDP in the state, and GStreamer by its caps', async () => {
  const server = await relayedCamera('aac');
  const [video, audio, other] = [await freeRtpPort(), await freeRtpPort(), await freeRtpPort()];
  const connect = (id, reader, port) =>
    event('addRTPConnection', { id, readers: [reader], ip: '127.0.0.1', port }, SENDER);
  await server.run(connect('v', 1, video), connect('a', 2, audio), connect('g', 1, other));
  const sdpFile = async (id, mark) => {
    const sdp = async () => (await filterState(server, SENDER)).sessions.find((each) => each.id === id).sdp;
    await until(async () => (await sdp()).includes(mark), 'the SDP');
    writeFileSync(join(server.mediaRoot, `${id}.sdp`), await sdp());
    return join(server.mediaRoot, `${id}.sdp`);
  };
  const inputArgs = ['-protocol_whitelist', 'file,udp,rtp', '-localaddr', '127.0.0.1'];
  const viewer = ffmpegViewer(await sdpFile('v', 'sprop-parameter-sets'), { sound: false, inputArgs });
  const line =
    `-q udpsrc address=127.0.0.1 port=${other} num-buffers=600 caps=application/x-rtp,media=video,encoding-name=H264,clock-rate=90000 ` +
    '! rtph264depay ! avdec_h264 ! videoconvert ! video/x-raw,format=RGB ! fdsink';
  const [sound, pictures, frames] = await Promise.all([
    run('ffmpeg', [...inputArgs, '-i', await sdpFile('a', 'config='), '-t', 1, '-ac', 1, '-f', 'f32le', '-']),
    run('gst-launch-1.0', line.split(' ')),
    viewer.watchFor(1),
  ]);
  expect(colorName(frames.at(-1).at(0.5, 0.7))).toBe('green');
  expect(toneLevel(floatsOf(sound.stdout).slice(-12_000), 600)).toBeGreaterThan(0.05);
  const lastPixelOfFirstFrame = pictures.stdout.subarray(0, 320 * 180 * 3).subarray(-3);
  expect(colorName([...lastPixelOfFirstFrame])).toBe('green');
});

it('lets ffmpeg and GStreamer in with the password, and not with another', async () => {
  const server = await relayedCamera('aac');
  const login = { user: 'ann', password: 'p@ss w%rd' };
  await server.run(event('addRTSPConnection', { id: 2, name: 'guarded', readers: [1, 2], ...login }, SENDER));
  const uriWith = (password) =>
    server.rtspUrl('guarded').replace('//', `//ann:${encodeURIComponent(password)}@`);
  const viewer = ffmpegViewer(uriWith(login.password), { transport: 'tcp' });
  const recording = await gstreamerRecording(uriWith(login.password), { transport: 'udp', seconds: 1 });
  for (const frames of [await viewer.watchFor(1), recording.frames()])
    expect(colorName(frames.at(-1).at(0.5, 0.7))).toBe('green');

  await expect(ffmpegViewer(uriWith('wrong')).watchFor(1)).rejects.toThrow('401 Unauthorized');
  await expect(gstreamerRecording(uriWith('wrong'), { transport: 'tcp', seconds: 1 })).rejects.toThrow(
    /authorized/i,
  );
});
