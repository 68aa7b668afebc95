import { once } from 'node:events';
import { createServer } from 'node:net';
import { onTestFinished } from 'vitest';
import { SECOND } from '../../src/core/clock.js';
import { ManualClock } from '../../src/core/manual-clock.js';
import { RtspSrc } from '../../src/elements/network/index.js';
import { interleave } from '../../src/protocols/rtsp/interleaved.js';
import { RtspParser } from '../../src/protocols/rtsp/parser.js';
import { pipelineOf } from '../support/pipelines.js';
import { rtpPacket } from '../support/rtp.js';
import { until } from '../support/wait.js';
import { recorder, textsOf } from './rtp-rig.js';

export const OPUS_TRACK = 'm=audio 0 RTP/AVP 96\na=rtpmap:96 opus/48000/2\n';

/**
 * An RTSP camera on loopback. Over TCP it answers PLAY with one packet of `payload`, and over UDP it sends
 * nothing. `quirk(request)` may give a reply's `status`, more `headers` as lines, a `body`, or `silent`.
 */
export async function scriptedCamera({
  quirk,
  sdp = `${OPUS_TRACK}a=control:sound\n`,
  payload = Buffer.of(0xfc),
} = {}) {
  const requests = [];
  const sockets = new Set();
  let sequence = 0;
  const packet = () => interleave(0, rtpPacket({ sequence, timestamp: 4800 * sequence++, payload }));
  const server = createServer((socket) => {
    let isTcp = false;
    function message(request) {
      requests.push(request);
      const { method, headers: given } = request;
      isTcp ||= given.get('transport')?.includes('TCP');
      const {
        status = 200,
        headers = [],
        body = method === 'DESCRIBE' ? sdp : '',
        silent,
      } = quirk?.(request) ?? {};
      if (silent) return;
      const lines = [`RTSP/1.0 ${status} Reason`, `CSeq: ${given.get('cseq')}`, ...headers];
      if (!headers.join().includes('Session')) lines.push('Session: 1');
      socket.write(`${lines.join('\r\n')}\r\nContent-Length: ${body.length}\r\n\r\n${body}`);
      if (method === 'PLAY' && status === 200 && isTcp) socket.write(packet());
    }
    const parser = new RtspParser({ message, packet() {} });
    sockets.add(socket);
    socket
      .on('data', (chunk) => parser.push(chunk))
      .on('error', () => {})
      .on('close', () => sockets.delete(socket));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return {
    host: `127.0.0.1:${server.address().port}`,
    server,
    sockets,
    made: (method) => requests.filter((request) => request.method === method),
    sendPacket() {
      for (const socket of sockets) socket.write(packet());
    },
  };
}

/** An `rtspsrc` that plays from a scripted camera on a manual clock, with the `frames` of its sound. */
export async function playing(camera, { login = '', path = '/live', ...properties } = {}) {
  const clock = new ManualClock();
  const source = new RtspSrc({
    location: `rtsp://${login}${camera.host}${path}`,
    protocols: 'tcp',
    ...properties,
  });
  const { sink, frames } = recorder(clock);
  const pipeline = pipelineOf([], { clock }).add(source, sink);
  source.on('pad-added', (pad) => pad.name === 'audio_0' && pad.link(sink.sink));
  await pipeline.setState('playing');
  const packets = () => source.tracks[0]?.stats.packets ?? 0;
  return {
    source,
    clock,
    frames,
    packets,
    pipeline,
    texts: (type) => textsOf(pipeline, type),
    /** Waits for the nth packet, and moves the clock until it has come out as a frame. */
    async heard(nth = 1) {
      await until(() => packets() >= nth, `packet ${nth}`);
      await clock.advance(SECOND / 4);
    },
  };
}
