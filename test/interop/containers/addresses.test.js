import { readFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { rtspCamera } from '../../support/cameras.js';
import { scratchFolder } from '../../support/folders.js';
import { freeRtpPort } from '../../support/ports.js';
import { start } from '../../support/programs.js';
import { event, startServer } from '../../support/server.js';
import { create, mixInput, mixOutput } from '../../support/shows.js';
import { toneLevel } from '../../support/tones.js';
import { colorName, ffmpegViewer } from '../../support/viewers.js';
import { until } from '../../support/wait.js';

const DEMUXER = 10;
const SECRET = 'hunter2hunter2';

const ffmpegSender = (color, tone, ...output) =>
  start('ffmpeg', [
    ...['-nostdin', '-v', 'error', '-re', '-f', 'lavfi', '-i', `color=c=${color}:s=160x90:r=25`],
    ...['-re', '-f', 'lavfi', '-i', `sine=f=${tone}:r=48000`, '-ac', 2, '-c:a', 'aac', '-c:v', 'libx264'],
    ...['-preset', 'ultrafast', '-tune', 'zerolatency', '-threads', 1, '-g', 12, ...output],
  ]);

/** For each kind: the address to read, and how to start its sender. */
const SENDERS = {
  RTMP: (port) => {
    const uri = `rtmp://127.0.0.1:${port}/live/${SECRET}`;
    return [uri, (...look) => ffmpegSender(...look, '-f', 'flv', '-listen', 1, uri)];
  },
  SRT: (port) => {
    const uri = `srt://127.0.0.1:${port}?passphrase=${SECRET}`;
    return [
      `${uri}&mode=listener`,
      (...look) => ffmpegSender(...look, '-f', 'mpegts', `${uri}&connect_timeout=20000`),
    ];
  },
  UDP: (port) => {
    const uri = `udp://127.0.0.1:${port}`;
    return [uri, (...look) => ffmpegSender(...look, '-f', 'mpegts', `${uri}?pkt_size=1316`)];
  },
  RTSP: (port) => [
    `rtsp://me:${SECRET}@127.0.0.1:${port}/camera`,
    (color, tone) =>
      rtspCamera({ port, color: Number(color), tone, auth: 'digest', user: 'me', password: SECRET }),
  ],
};

async function mixOf(uri) {
  const { run, state, rtspUrl } = await startServer();
  await run(
    mixOutput({ width: 160, height: 90 }),
    create(DEMUXER, 'demuxer'),
    event('configure', { uri }, DEMUXER),
    mixInput(1, DEMUXER, { video: 0, audio: 1 }),
  );
  const viewer = ffmpegViewer(rtspUrl('mix'), { transport: 'tcp' });
  return {
    demuxer: async () => (await state()).filters.find(({ id }) => id === DEMUXER),
    async shows(color, tone) {
      await viewer.waitFor((frames) => colorName(frames.at(-1).at(0.5, 0.5)) === color, color);
      await viewer.waitFor(() => toneLevel(viewer.samples().slice(-24_000), tone) > 0.06, `${tone} Hz`);
    },
  };
}

test.each(Object.keys(SENDERS))('%s plays, and again when its sender is back', async (kind) => {
  const [uri, send] = SENDERS[kind](await freeRtpPort());
  const sender = await send('0xff0000', 440);
  const { demuxer, shows } = await mixOf(uri);
  await shows('red', 440);
  expect(await demuxer()).toMatchObject({ connected: true, health: { status: 'ok' } });

  await sender.kill();
  await until(async () => (await demuxer()).health.status === 'error', 'the loss to be reported');
  expect(JSON.stringify(await demuxer())).not.toContain(SECRET);
  await send('0x0000ff', 880);
  await shows('blue', 880);
  expect(await demuxer()).toMatchObject({ connected: true, health: { status: 'ok' } });
});

test('live HLS plays', async () => {
  const folder = scratchFolder();
  const web = createServer(({ url }, response) =>
    readFile(join(folder, url)).then(
      (bytes) => response.end(bytes),
      () => response.writeHead(404).end(),
    ),
  );
  await new Promise((resolve) => web.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => void web.close());
  ffmpegSender('0x00ff00', 660, '-f', 'hls', '-hls_time', 1, join(folder, 'live.m3u8'));
  const { demuxer, shows } = await mixOf(`http://127.0.0.1:${web.address().port}/live.m3u8`);
  await shows('green', 660);
  expect(await demuxer()).toMatchObject({ connected: true, ended: false, health: { status: 'ok' } });
});
