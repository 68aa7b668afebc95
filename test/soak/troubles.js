import { createSocket } from 'node:dgram';
import { setTimeout as sleep } from 'node:timers/promises';
import { onTestFinished } from 'vitest';
import { giveWay, spawnProgram } from '../support/programs.js';
import { event } from '../support/server.js';
import { AUDIO_MIXER, create, DASHER, path, quarter, VIDEO_ENCODER, VIDEO_MIXER } from '../support/shows.js';

/** Forwards UDP, but loses one packet in 50 and holds one in 70 back behind the next. */
export function lossyLink(from, to) {
  const socket = createSocket('udp4').bind(from, '127.0.0.1');
  onTestFinished(() => socket.close());
  let [count, held] = [0, []];
  socket.on('message', (packet) => {
    if (++count % 50 === 0) return;
    if (count % 70 === 0) return held.push(packet);
    for (const each of [packet, ...held.splice(0)]) socket.send(each, to, '127.0.0.1');
  });
}

/** Comes by TCP or UDP, and leaves politely or vanishes. A player fetches the newest segment meanwhile. */
export async function visit({ RTSP, HTTP }, turn) {
  const transport = turn % 2 ? 'udp' : 'tcp';
  const args = [
    '-v',
    'quiet',
    '-rtsp_transport',
    transport,
    '-i',
    `${RTSP}mix`,
    '-c',
    'copy',
    '-f',
    'null',
    '-',
  ];
  const viewer = spawnProgram('ffmpeg', args);
  try {
    giveWay(viewer);
    await sleep(2500);
    const folder = `${HTTP}streams/${DASHER}/`;
    const segment = (await (await fetch(`${folder}mix_1.m3u8`)).text()).match(/^mix_.*$/gm).at(-1);
    const { byteLength } = await (await fetch(folder + segment)).arrayBuffer();
    if (byteLength < 1000) throw new Error(`${segment} has only ${byteLength} bytes`);
  } finally {
    await viewer.kill(turn % 3 ? 'SIGINT' : 'SIGKILL');
  }
}

const place = (id, where, more) => event('configChannel', { id, ...where, ...more }, VIDEO_MIXER);
const effect = (id, description) => [create(id, 'effect'), event('configure', { description }, id)];
const slide = { transition: { duration: 600 } };

/** Atomic lists that end with the graph as they found it. `cameraPath` ends at mixer channel 3. */
export const editsOf = (cameraPath) => [
  [place(2, quarter(2)), place(3, quarter(1))],
  [
    ...effect(50, 'videoflip method=horizontal-flip'),
    event('insertPathFilter', { pathId: cameraPath, id: 50, position: 1 }),
  ],
  [event('configure', { bitrate: 1500 }, VIDEO_ENCODER)],
  [
    create(52, 'testSource'),
    event('configure', { pattern: 'ball', width: 160, height: 90, frequency: 300 }, 52),
    path(52, [52, 0], [], [VIDEO_MIXER, 5]),
    path(53, [52, 1], [], [AUDIO_MIXER, 5]),
    event('changeChannelGain', { id: 5, gain: 0.1 }, AUDIO_MIXER),
    place(5, { x: 0.6, y: 0.6, width: 0.3, height: 0.3 }, { enabled: true, opacity: 0.6, layer: 2 }),
  ],
  [
    ...effect(51, 'videobalance saturation=0'),
    event('replacePathFilter', { pathId: cameraPath, id: 50, newId: 51 }),
    event('removeFilter', { id: 50 }),
  ],
  [place(4, {}, { enabled: false })],
  [place(2, quarter(1), slide), place(3, quarter(2), slide)],
  [place(4, {}, { enabled: true })],
  [event('removePathFilter', { pathId: cameraPath, id: 51 })],
  [event('removePath', { id: 52 }), event('removePath', { id: 53 })],
  [event('configure', { bitrate: 800 }, VIDEO_ENCODER)],
];
