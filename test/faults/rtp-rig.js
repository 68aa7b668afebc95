import { createSocket } from 'node:dgram';
import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { once } from 'node:events';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { onTestFinished } from 'vitest';
import { ManualClock } from '../../src/core/manual-clock.js';
import { FakeSink } from '../../src/elements/flow/fake-sink.js';
import { Tee } from '../../src/elements/flow/tee.js';
import { RtpSrc, RtspSink } from '../../src/elements/network/index.js';
import { codecCaps } from '../../src/media/codec-caps.js';
import { joinAnnexB } from '../../src/protocols/codecs/annex-b.js';
import { buildSenderReport } from '../../src/protocols/rtcp/rtcp.js';
import { decodeAll } from '../support/media-files.js';
import { pipelineOf } from '../support/pipelines.js';
import { freeRtpPort } from '../support/ports.js';
import { rawViewer, rtpPacket } from '../support/rtp.js';
import { FRAME_TIME, typeOf } from './footage.js';

/** Sends datagrams and waits until they have been read, so that the clock cannot move on before they arrive. */
async function wire() {
  const socket = createSocket({ type: 'udp4', sendBufferSize: 200_000 });
  await once(socket.bind(0, '127.0.0.1'), 'listening');
  let unread = 0;
  const watch = ({ socket: other }) =>
    other.on('message', (_data, { port }) => port === socket.address().port && unread--);
  subscribe('udp.socket', watch);
  onTestFinished(() => {
    unsubscribe('udp.socket', watch);
    socket.close();
  });
  return async (datagrams, port) => {
    unread += datagrams.length;
    for (const data of datagrams) socket.send(data, port, '127.0.0.1');
    for (const deadline = performance.now() + 30_000; unread > 0; await nextTurn())
      if (performance.now() > deadline) throw new Error(`${unread} datagrams never arrived`);
  };
}

/** A fakesink, with the `frames` that reach it and the time `at` which each did. */
export function recorder(clock) {
  const [sink, frames] = [new FakeSink({ async: false }), []];
  sink.on('handoff', ({ data, pts, dts = pts, delta, discont }) =>
    frames.push({ data, pts, dts, delta, discont, caps: sink.sink.caps, at: clock.now() }),
  );
  return { sink, frames };
}

export const textsOf = (pipeline, type) =>
  pipeline.messages.filter((each) => each.type === type).map((each) => each.text ?? each.error.message);

/**
 * One `rtpsrc` on a loopback port for each set of properties, on a manual clock. Each track's `frames` are
 * recorded, and its `tee` can feed more. The caller starts the pipeline.
 */
export async function receiving(streams) {
  const [clock, post] = [new ManualClock(), await wire()];
  const pipeline = pipelineOf([], { clock });
  const tracks = [];
  for (const properties of streams) {
    const port = await freeRtpPort();
    const [source, tee, { sink, frames }] = [new RtpSrc({ port, ...properties }), new Tee(), recorder(clock)];
    pipeline.add(source, tee, sink);
    source.link(tee).link(sink);
    const track = {
      frames,
      tee,
      ssrc: 1,
      sequence: 0,
      stats: () => source.tracks[0].stats,
      /** Numbers packets, for `post`. */
      number: (packets) =>
        packets.map((each) => rtpPacket({ ssrc: track.ssrc, sequence: track.sequence++, ...each })),
      post: (datagrams) => post(datagrams, port),
      send: (packets) => track.post(track.number(packets)),
      report: (wallTime, timestamp) =>
        post(
          [buildSenderReport(track.ssrc, 'camera', { wallTime, timestamp, packets: 0, octets: 0 })],
          port + 1,
        ),
    };
    tracks.push(track);
  }
  return { clock, pipeline, tracks };
}

/** H.264 from RTP to an RTSP viewer over TCP, who joins once the first frame has come through. */
export async function relaying(properties = {}) {
  const { clock, pipeline, tracks } = await receiving([properties]);
  const [track] = tracks;
  const server = new RtspSink({ port: 0, sync: false });
  pipeline.add(server);
  track.tee.requestPad().link(server.requestPad());
  await pipeline.setState('playing');
  const viewer = await rawViewer(server.uri);
  return {
    track,
    clock,
    pipeline,
    viewer,
    /** Sends the datagrams of each frame time, and returns the frames that the viewer got. */
    async play(script) {
      for (const datagrams of [...script, [], [], []]) {
        await track.post(datagrams);
        if (server.viewers === 0 && track.frames.length > 0) await viewer.play('RTP/AVP/TCP');
        await clock.advance(FRAME_TIME);
      }
      // Its reply comes after all that was sent before.
      await viewer.request('OPTIONS');
      return framesOf(viewer.packets);
    },
  };
}

/** Puts a viewer's H.264 packets together into `{ units, timestamp }`, without the code under test. */
export function framesOf(packets) {
  const frames = [];
  let units = [];
  for (const { payload, marker, timestamp } of packets) {
    if (typeOf(payload) !== 28) units.push([payload]);
    else {
      if (payload[1] & 0x80) units.push([Buffer.of((payload[0] & 0xe0) | (payload[1] & 0x1f))]);
      units.at(-1).push(payload.subarray(2));
    }
    if (!marker) continue;
    frames.push({ units: units.map((parts) => Buffer.concat(parts)), timestamp });
    units = [];
  }
  return frames;
}

/** What libav makes of a viewer's frames. */
export async function picturesOf(frames) {
  const caps = codecCaps('h264');
  const timeOf = ({ timestamp }) => (timestamp - frames[0].timestamp) | 0;
  return (await decodeAll(frames.map((each) => ({ caps, data: joinAnnexB(each.units), pts: timeOf(each) }))))
    .pictures;
}
