// A mix is `{ width, height, kbits, side }`: a canvas with a grid of `side` by `side` tiles, one camera each.
// Cameras beyond those are hidden. Both servers encode it with x264: ultrafast, zerolatency, one thread.
import { setTimeout as sleep } from 'node:timers/promises';
import { create, event, path } from './events.js';
import { FPS } from './footage.js';
import { frameNumbers, quality } from './pictures.js';
import { percentile, turnAbout } from './rounds.js';
import { startGstreamer, startMillrace } from './servers.js';
import { rowMaker } from './table.js';
import { watch } from './viewer.js';

export const MOSAIC = { width: 1920, height: 1080, kbits: 4000, side: 2 };

const [RECEIVER, MIXER, ENCODER, TRANSMITTER] = [1, 2, 3, 4];

/** The event that sets the channel of the nth camera. */
export const channel = (index, params) => event('configChannel', { id: index + 1, ...params }, MIXER);

function tileOf(index, { side }) {
  if (index >= side * side) return undefined;
  return { x: (index % side) / side, y: Math.floor(index / side) / side, width: 1 / side, height: 1 / side };
}

export function mixOnMillrace(mix, cameras, nodeOptions) {
  const { width, height, kbits } = mix;
  const events = [
    ...['receiver', 'videoMixer', 'videoEncoder', 'transmitter'].map((type, index) =>
      create(index + 1, type),
    ),
    event('configure', { width, height, fps: FPS }, MIXER),
    event('configure', { bitrate: kbits, gop: FPS, preset: 'ultrafast', threads: 1 }, ENCODER),
    path(1, [MIXER, -1], [ENCODER], [TRANSMITTER, 1]),
    event('addRTSPConnection', { id: 1, name: 'out', readers: [1] }, TRANSMITTER),
    ...cameras.flatMap(({ port }, index) => [
      event('addSession', { port, medium: 'video', codec: 'H264', timestampFreq: 90_000 }, RECEIVER),
      create(10 + index, 'videoDecoder'),
      path(10 + index, [RECEIVER, port], [10 + index], [MIXER, index + 1]),
      channel(index, { enabled: index < mix.side ** 2, ...tileOf(index, mix) }),
    ]),
  ];
  return startMillrace(events, nodeOptions);
}

function mixOnGstreamer(mix, cameras) {
  const { width, height, kbits } = mix;
  const pads = cameras.flatMap((_, index) => {
    const tile = tileOf(index, mix);
    const place = tile
      ? {
          xpos: tile.x * width,
          ypos: tile.y * height,
          width: tile.width * width,
          height: tile.height * height,
        }
      : { alpha: 0 };
    return Object.entries(place).map(([name, value]) => `sink_${index}::${name}=${value}`);
  });
  // The latency is the 20 ms that Millrace's mixer allows its inputs.
  const inputs = cameras.map(
    ({ port }, index) =>
      `udpsrc address=127.0.0.1 port=${port} buffer-size=2000000 ` +
      'caps="application/x-rtp,media=video,encoding-name=H264,clock-rate=90000" ' +
      `! rtpjitterbuffer latency=20 ! rtph264depay ! avdec_h264 max-threads=1 ! queue ! mix.sink_${index}`,
  );
  return startGstreamer(
    `compositor name=mix background=black ${pads.join(' ')} ` +
      `! video/x-raw,format=I420,width=${width},height=${height},framerate=${FPS}/1 ! queue ` +
      `! x264enc speed-preset=ultrafast tune=zerolatency threads=1 bitrate=${kbits} key-int-max=${FPS} ` +
      `! rtph264pay name=pay0 pt=96 config-interval=-1 ${inputs.join(' ')}`,
  );
}

/** How long ago a camera sent the frame of that `number`, at `time`. */
export const ageOf = (sent, number, time) =>
  time - sent.findLast((frame) => frame.number === number && frame.time < time)?.time;

async function measure(server, mix, cameras, seconds) {
  const { frames, ...figures } = await watch(server, () => sleep(seconds * 1000));
  const numbers = await frameNumbers(frames, mix.side);
  const delays = cameras.slice(0, mix.side ** 2).flatMap((camera, tile) => {
    const sent = camera.sent();
    const isNew = (index) => index > 0 && numbers[index][tile] !== numbers[index - 1][tile];
    return frames.flatMap(({ time }, index) => (isNew(index) ? ageOf(sent, numbers[index][tile], time) : []));
  });
  return {
    ...figures,
    psnr: await quality(frames, numbers, mix),
    /** The share of pictures that differ from the one before. */
    motion: delays.length / (frames.length - 1) / mix.side ** 2,
    delay: percentile(delays, 0.5),
    worstDelay: percentile(delays, 0.99),
  };
}

/** Runs a mix on both servers, and throws unless they deliver alike. `row` makes a table row of one figure. */
export async function compareMix(mix, cameras, { seconds, rounds }) {
  const sides = await turnAbout(rounds, {
    Millrace: async () => measure(await mixOnMillrace(mix, cameras), mix, cameras, seconds),
    GStreamer: async () => measure(await mixOnGstreamer(mix, cameras), mix, cameras, seconds),
  });
  const { Millrace: ours, GStreamer: peer } = sides;
  const isOff = ({ fps, kbits, motion }) =>
    Math.abs(fps / FPS - 1) > 0.02 || Math.abs(kbits / mix.kbits - 1) > 0.15 || motion < 0.9;
  if (isOff(ours) || isOff(peer) || ours.psnr < peer.psnr - 0.5) {
    throw new Error(`the two did not deliver the same rates and quality: ${JSON.stringify(sides)}`);
  }
  const row = rowMaker(ours, peer);
  return {
    row,
    delivered: [
      row('fps', 'frame rate', 'fps'),
      row('kbits', 'bitrate', 'kbit/s'),
      row('psnr', 'luma PSNR', 'dB'),
    ],
  };
}
