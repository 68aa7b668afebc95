import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { connect } from 'node:net';
import { onTestFinished } from 'vitest';
import { parseRtp } from '../../src/protocols/rtp/packet.js';
import { RtspParser } from '../../src/protocols/rtsp/parser.js';
import { until } from './wait.js';

/** x264's parameter sets for 320x180 at 25 frames a second, without B-frames. */
export const SPS = Buffer.from('6742c00cda05067e7c0440000003004000000c83c50aa8', 'hex');
export const PPS = Buffer.from('68ce0fc8', 'hex');

/** A NAL unit that passes for the first slice of a picture, filled with `mark`. No decoder could play it. */
export function slice({ keyframe = false, size = 20, mark = 7 } = {}) {
  return Buffer.concat([Buffer.of(keyframe ? 0x65 : 0x41, 0x88), Buffer.alloc(size - 2, mark)]);
}

export function rtpPacket({ sequence = 0, timestamp = 0, ssrc = 1, marker = true, payload }) {
  const header = Buffer.alloc(12);
  header.writeUInt16BE(marker ? 0x80e0 : 0x8060);
  header.writeUInt16BE(sequence & 0xffff, 2);
  header.writeUInt32BE(timestamp >>> 0, 4);
  header.writeUInt32BE(ssrc, 8);
  return Buffer.concat([header, payload]);
}

/** An RFC 3640 payload of whole AAC frames. */
export function aacPayload(frames) {
  const headers = Buffer.alloc(2 + 2 * frames.length);
  headers.writeUInt16BE(16 * frames.length);
  for (const [index, frame] of frames.entries()) headers.writeUInt16BE(frame.length << 3, 2 + 2 * index);
  return Buffer.concat([headers, ...frames]);
}

/** A loopback UDP socket for the current test, which keeps what it has `received`. */
export async function udpSocket(port = 0, host = '127.0.0.1') {
  const socket = createSocket('udp4');
  await once(socket.bind(port, host), 'listening');
  onTestFinished(() => socket.close());
  const received = [];
  socket.on('message', (data) => received.push(data));
  return { port: socket.address().port, received, send: (data, to) => socket.send(data, to, '127.0.0.1') };
}

/** A bare RTSP client for the current test, which keeps the interleaved RTP `packets` that it gets. */
export async function rawViewer(uri) {
  const socket = connect(Number(new URL(uri).port), '127.0.0.1');
  onTestFinished(() => socket.destroy());
  const replies = [];
  const packets = [];
  const parser = new RtspParser({
    message: (reply) => replies.push(reply),
    packet: (channel, data) => channel % 2 === 0 && packets.push({ channel, ...parseRtp(data) }),
  });
  socket.on('data', (chunk) => parser.push(chunk)).on('error', () => {});
  let session = '';
  async function request(method, suffix = '', headers = '') {
    const index = replies.length;
    socket.write(`${method} ${uri}${suffix} RTSP/1.0\r\nCSeq: ${index}\r\n${session}${headers}\r\n`);
    const reply = await until(() => replies[index], `the reply to ${method}`);
    if (reply.headers.has('session')) session = `Session: ${reply.headers.get('session').split(';')[0]}\r\n`;
    return reply;
  }
  /** Sets up a track for each Transport header, and returns the reply to PLAY. */
  async function play(...transports) {
    for (const [track, transport] of transports.entries()) {
      await request('SETUP', `/trackID=${track}`, `Transport: ${transport}\r\n`);
    }
    return request('PLAY');
  }
  return { socket, packets, request, play };
}
