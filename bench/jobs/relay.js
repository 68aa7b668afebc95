import { startCameras } from '../cameras.js';
import { watchAsCrowd } from '../crowd.js';
import { create, event, path } from '../events.js';
import { FPS } from '../footage.js';
import { turnAbout } from '../rounds.js';
import { startGstreamer, startMillrace } from '../servers.js';
import { rowMaker } from '../table.js';

const VIEWERS = 500;
const CAMERA_KBITS = 2000;

function relayOnMillrace({ port }) {
  return startMillrace([
    create(1, 'receiver'),
    create(2, 'transmitter'),
    event('addSession', { port, codec: 'H264' }, 1),
    path(1, [1, port], [], [2, 1]),
    event('addRTSPConnection', { id: 1, name: 'out', readers: [1] }, 2),
  ]);
}

/** One pipeline for all viewers, and the cheapest that was found: no jitter buffer, and about one write a frame. */
function relayOnGstreamer({ port }) {
  return startGstreamer(
    `udpsrc address=127.0.0.1 port=${port} buffer-size=2000000 ` +
      'caps="application/x-rtp,media=video,encoding-name=H264,clock-rate=90000" ' +
      '! rtph264depay ! h264parse ! video/x-h264,stream-format=avc,alignment=au ' +
      '! rtph264pay name=pay0 pt=96 config-interval=-1 aggregate-mode=zero-latency',
  );
}

/** One camera to 500 RTSP viewers over TCP. */
export default async function relay({ seconds, rounds }) {
  const [camera] = await startCameras(1);
  const sides = await turnAbout(rounds, {
    Millrace: async () => watchAsCrowd(await relayOnMillrace(camera), VIEWERS, seconds),
    GStreamer: async () => watchAsCrowd(await relayOnGstreamer(camera), VIEWERS, seconds),
  });
  const { Millrace: ours, GStreamer: peer } = sides;
  const isShort = ({ fps, kbits }) => fps < 0.98 * FPS || kbits < 0.9 * CAMERA_KBITS;
  if (isShort(ours) || isShort(peer))
    throw new Error(`not every viewer got the whole stream: ${JSON.stringify(sides)}`);
  const row = rowMaker(ours, peer);
  return [
    row('cores', 'CPU', 'cores', 0.85),
    row('memory', 'peak memory', 'MB'),
    row('fps', "slowest viewer's frame rate", 'fps'),
    row('kbits', "slowest viewer's bitrate", 'kbit/s'),
  ];
}
