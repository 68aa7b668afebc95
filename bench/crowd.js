import { connect } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { resolveControl } from '../dist/protocols/rtsp/address.js';
import { formatRequest } from '../dist/protocols/rtsp/message.js';
import { RtspParser } from '../dist/protocols/rtsp/parser.js';
import { parseSdp } from '../dist/protocols/sdp/sdp.js';
import { now, usageOf } from './processes.js';
import { WARM_UP_MS } from './viewer.js';

/** Plays the first track over TCP. It only counts, so that hundreds of it leave the machine to the server. */
async function join(uri) {
  const socket = connect(Number(new URL(uri).port), '127.0.0.1');
  const viewer = { socket, frames: 0, bytes: 0, gaps: 0 };
  let [waiting, expected] = [];
  const parser = new RtspParser({
    message: (reply) => waiting.resolve(reply),
    packet(channel, data) {
      if (channel !== 0) return;
      const sequence = data.readUInt16BE(2);
      if (sequence !== (expected ?? sequence)) viewer.gaps++;
      expected = (sequence + 1) & 0xffff;
      viewer.frames += data[1] >> 7;
      viewer.bytes += data.length;
    },
  });
  socket.on('data', (chunk) => parser.push(chunk)).on('error', () => {});
  socket.on('close', () => waiting.reject(new Error(`${uri} closed a connection`)));
  let CSeq = 0;
  async function request(method, target, headers) {
    socket.write(formatRequest(method, target, { CSeq: ++CSeq, ...headers }));
    const reply = await new Promise((resolve, reject) => {
      waiting = { resolve, reject };
    });
    if (reply.status !== 200) throw new Error(`${uri} answered ${method} with ${reply.status}`);
    return reply;
  }
  const [{ control }] = parseSdp((await request('DESCRIBE', uri)).body).tracks;
  const { headers } = await request('SETUP', resolveControl(uri, control), {
    Transport: 'RTP/AVP/TCP;unicast;interleaved=0-1',
  });
  const Session = headers.get('session').split(';')[0];
  await request('PLAY', uri, { Session });
  const keepAlive = setInterval(() => request('GET_PARAMETER', uri, { Session }).catch(() => {}), 30_000);
  socket.on('close', () => clearInterval(keepAlive));
  return viewer;
}

/** Watches a server with `size` viewers, and then stops it. The rates are those of the viewer that got least. */
export async function watchAsCrowd(server, size, duration) {
  const viewers = [];
  const sample = () => ({
    time: now(),
    counts: viewers.map((viewer) => ({ ...viewer })),
    ...usageOf(server.pid),
  });
  try {
    while (viewers.length < size) viewers.push(await join(server.uri));
    await sleep(WARM_UP_MS);
    const before = sample();
    await sleep(duration * 1000);
    const after = sample();
    const seconds = (after.time - before.time) / 1000;
    const gains = (key) => after.counts.map((counts, index) => counts[key] - before.counts[index][key]);
    if (gains('gaps').some(Boolean)) throw new Error(`viewers of ${server.uri} missed packets`);
    return {
      cores: (after.cpu - before.cpu) / seconds,
      memory: after.memory,
      fps: Math.min(...gains('frames')) / seconds,
      kbits: Math.min(...gains('bytes')) / 125 / seconds,
    };
  } finally {
    for (const { socket } of viewers) socket.destroy();
    await server.stop();
  }
}
