// Plays footage in a loop as RTP to each of the given ports. For every frame it prints the camera's place in
// that list, the frame's number, and the time just before its first packet.
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { FOOTAGE_FRAMES, FPS } from './footage.js';
import { now, start } from './processes.js';

const [footage, ...ports] = process.argv.slice(2);

/** The packets of each frame, as FFmpeg makes them. */
async function packetise() {
  const socket = createSocket({ type: 'udp4', recvBufferSize: 4_000_000 }).bind(0, '127.0.0.1');
  await once(socket, 'listening');
  const frames = [[]];
  let sequence;
  socket.on('message', (packet) => {
    const isRtcp = packet[1] === 200;
    if (isRtcp) return;
    sequence = sequence === undefined ? packet.readUInt16BE(2) : (sequence + 1) & 0xffff;
    if (sequence !== packet.readUInt16BE(2)) throw new Error('a packet of the footage was lost');
    frames.at(-1).push(packet);
    if (packet[1] & 0x80) frames.push([]);
  });
  const { port } = socket.address();
  const address = `rtp://127.0.0.1:${port}?rtcpport=${port}`;
  await start('ffmpeg', [
    '-v',
    'error',
    '-readrate',
    8,
    '-i',
    footage,
    '-c',
    'copy',
    // MPEG-TS has put a delimiter before each frame, which would cost a packet of its own.
    ...['-bsf:v', 'filter_units=remove_types=9'],
    '-f',
    'rtp',
    address,
  ]).result();
  while (frames.length <= FOOTAGE_FRAMES) await once(socket, 'message');
  socket.close();
  return frames;
}

async function play(frames, port, camera) {
  const socket = createSocket('udp4');
  // Real cameras agree neither on when a frame starts nor on which is a keyframe.
  const begin = now() + (1000 / FPS) * (camera / ports.length + ((camera * 7) % FPS));
  for (let [count, sequence] = [0, 0]; ; count++) {
    await sleep(begin + (count * 1000) / FPS - now());
    const time = now();
    for (const original of frames[count % FOOTAGE_FRAMES]) {
      const packet = Buffer.from(original);
      packet.writeUInt16BE(sequence++ & 0xffff, 2);
      packet.writeUInt32BE((count * 90_000) / FPS, 4);
      packet.writeUInt32BE(camera + 1, 8);
      socket.send(packet, port, '127.0.0.1');
    }
    console.log(`${camera} ${count % FOOTAGE_FRAMES} ${time}`);
  }
}

const frames = await packetise();
await Promise.all(ports.map((port, camera) => play(frames, Number(port), camera)));
