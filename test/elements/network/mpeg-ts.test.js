import fc from 'fast-check';
import { expect, it } from 'vitest';
import { ManualClock } from '../../../src/core/manual-clock.js';
import { parseLaunch } from '../../../src/index.js';
import { codecCaps } from '../../../src/media/codec-caps.js';
import { Muxer } from '../../../src/media/containers/muxer.js';
import { joinAnnexB } from '../../../src/protocols/codecs/annex-b.js';
import { parseRtp } from '../../../src/protocols/rtp/packet.js';
import { RtpReceiver, readableMedia } from '../../../src/transport/rtp/rtp-receiver.js';
import { SenderSync } from '../../../src/transport/time/sender-sync.js';
import { damaged, dataOf, depacketize, hex, packetize } from '../../protocols/rtp/payloads.js';
import { freeRtpPort } from '../../support/ports.js';
import { filterState, RECEIVER, relay, SENDER } from '../../support/relay.js';
import { aacPayload, PPS, rtpPacket, SPS, slice, udpSocket } from '../../support/rtp.js';
import { event, startServer } from '../../support/server.js';
import { until } from '../../support/wait.js';

const VIDEO = codecCaps('h264', { width: 320, height: 180 });
const AAC = codecCaps('aac', { rate: 48_000, channels: 2, codec_data: hex('1190') });
const picture = (mark, size = 2000) => joinAnnexB([SPS, PPS, slice({ keyframe: true, size, mark })]);
const ofCodec = (frames, codec) => frames.filter(({ stream }) => stream.codec === codec);

/** libav's MPEG-TS of `[stream, time in ms, data]` for each frame. */
function transportStream(streams, frames, options = {}) {
  const written = [];
  const muxer = new Muxer({ format: 'mpegts', streams, options, write: (bytes) => written.push(bytes) });
  for (const [stream, time, data] of frames) muxer.add(stream, { data, pts: 1000 * time, duration: 20_000 });
  muxer.finish();
  return Buffer.concat(written);
}

const packetsOf = (stream) => packetize({ codec: 'mpegts' }, stream);

it.each([
  ['aac', AAC, hex('0102030405')],
  ['opus', codecCaps('opus', { rate: 48_000, channels: 2 }), Buffer.alloc(600, 0xfc)],
  [
    'mp3',
    codecCaps('mp3', { rate: 48_000, channels: 2 }),
    Buffer.concat([hex('fffb9400'), Buffer.alloc(380)]),
  ],
])(
  "reads pictures and %s from libav's MPEG-TS, and from any damaged copy without throwing",
  (codec, caps, sound) => {
    const written = [0, 1, 2].flatMap((n) => [
      [0, 20 * n, picture(n + 1, 200)],
      [1, 20 * n + 5, sound],
    ]);
    // The 33-bit timestamps wrap after the first frames.
    const stream = transportStream([VIDEO, caps], written, { output_ts_offset: 95443.7, max_delay: 200_000 });
    const frames = depacketize('mpegts', packetsOf(stream));
    const [pictures, sounds] = [ofCodec(frames, 'h264'), ofCodec(frames, codec)];
    expect(dataOf(pictures)).toEqual([picture(1, 200), picture(2, 200)]);
    expect(dataOf(sounds)).toEqual([sound, sound, sound]);
    expect([pictures[1], sounds[0]].map(({ timestamp }) => (timestamp - pictures[0].timestamp) | 0)).toEqual([
      1800, 450,
    ]);
    fc.assert(
      fc.property(damaged(stream), (payload) =>
        depacketize('mpegts', [{ payload }]).every(({ data }) => data.length > 0),
      ),
      { numRuns: 300 },
    );
  },
);

it('drops a picture that lacks a transport packet, though no RTP packet is missing', () => {
  const stream = transportStream(
    [VIDEO],
    [1, 2, 3, 4].map((mark) => [0, 40 * mark, picture(mark)]),
  );
  const hole = 188 * Math.floor(stream.indexOf(Buffer.alloc(184, 2)) / 188);
  const payload = Buffer.concat([stream.subarray(0, hole), stream.subarray(hole + 188)]);
  expect(dataOf(depacketize('mpegts', [{ payload }]))).toEqual([picture(1), picture(3)]);
});

it.each(['livetsmux', 'mpegtsmux'])('sends what %s makes in a launch line', async (muxer) => {
  const peer = await udpSocket(await freeRtpPort());
  const pictures = 'videotestsrc num-buffers=5 ! video/x-raw,width=64,height=48 ! x264enc tune=zerolatency';
  await parseLaunch(`${pictures} ! ${muxer} ! rtpsink port=${peer.port}`).run();
  // The last picture has no next one to end it.
  const frames = () => depacketize('mpegts', peer.received.map(parseRtp));
  await until(() => frames().length >= 4);
  expect(frames().map(({ stream }) => stream.width)).toEqual([64, 64, 64, 64]);
});

/** A server that sends two writers as MPEG-TS, with what has come out of that so far. */
async function muxing(sessions, writers) {
  const [server, port] = await Promise.all([startServer(), freeRtpPort()]);
  const peer = await udpSocket(port);
  const connection = { id: 2, readers: [1, 2], ip: '127.0.0.1', port, txFormat: 'mpegts' };
  await server.run(relay(sessions, writers), event('addRTPConnection', connection, SENDER));
  return {
    server,
    peer,
    frames: (codec) => ofCodec(depacketize('mpegts', peer.received.map(parseRtp)), codec),
  };
}

/** Pictures every 64 ms, and one AAC frame for each that is marked alike and has the same time. */
const pairs = (count) =>
  Array.from({ length: count }, (_, n) => [
    [0, 64 * n, picture(n + 1, 20)],
    [1, 64 * n, Buffer.alloc(4, n + 1)],
  ]).flat();

it('lines up sound and picture by their timestamps, though the sound comes 320 ms late', async () => {
  const clock = new ManualClock();
  const frames = [];
  const receiver = new RtpReceiver({
    clock,
    sync: new SenderSync(),
    medium: 'video',
    onFrame: (frame) => frames.push(frame),
  });
  receiver.start({ media: readableMedia({ encoding: 'MP2T', parameters: {} }), latency: 0 });
  let sequence = 0;
  const write = (payload) => receiver.receiveRtp(rtpPacket({ sequence: sequence++, payload }), 'camera');
  const options = { flush_packets: 1, pes_payload_size: 0 };
  const muxer = new Muxer({ format: 'mpegts', streams: [VIDEO, AAC], interleave: false, options, write });
  const sentAt = ([stream, time]) => 1000 * (time + 320 * stream);
  for (const frame of pairs(40).toSorted((a, b) => sentAt(a) - sentAt(b))) {
    await clock.advance(sentAt(frame) - clock.now());
    muxer.add(frame[0], { data: frame[2], pts: 1000 * frame[1] });
  }
  muxer.close();
  const timeOf = (codec) => ofCodec(frames, codec).find(({ data }) => data.at(-1) === 30).pts;
  expect(Math.abs(timeOf('aac') - timeOf('h264'))).toBeLessThan(3000);
});

it('gives the video of MP2T on its port and the sound on the next', async () => {
  const port = await freeRtpPort();
  const { server, peer, frames } = await muxing([{ port, codec: 'MP2T' }], [port, port + 1]);
  const packets = packetsOf(transportStream([VIDEO, AAC], pairs(200)));
  let sequence = 0;
  await until(() => {
    if (packets[sequence]) peer.send(rtpPacket({ sequence, payload: packets[sequence++].payload }), port);
    return frames('aac').length > 5 && frames('h264').length > 5;
  });
  expect((await filterState(server, RECEIVER)).sessions[0].subsessions).toMatchObject([
    { port, medium: 'video', codec: 'MP2T' },
    { port: port + 1, medium: 'audio', codec: 'MP2T' },
  ]);
  expect(new Set(peer.received.map((data) => `${data[1]} ${(data.length - 12) % 188}`))).toEqual(
    new Set(['33 0']),
  );
});

it('sends without a reader that brings nothing, and takes it in when it does', async () => {
  const [video, audio] = [await freeRtpPort(), await freeRtpPort()];
  const sessions = [
    { port: video, codec: 'H264' },
    { port: audio, codec: 'AAC', timestampFreq: 48_000 },
  ];
  const { server, peer, frames } = await muxing(sessions, [video, audio]);
  const sender = (port, rate, payload) => {
    let sequence = 0;
    return () =>
      peer.send(
        rtpPacket({ sequence: sequence++, timestamp: Math.round(performance.now() * rate), payload }),
        port,
      );
  };
  const [show, sound] = [sender(video, 90, picture(1, 20)), sender(audio, 48, aacPayload([hex('0102')]))];
  await until(() => show() ?? frames('h264').length > 2);
  await until(() => show() ?? sound() ?? frames('aac').length > 20);
  const times = frames('h264').map(({ timestamp }) => timestamp);
  expect(Math.abs(times.at(-1) - frames('aac').at(-1).timestamp)).toBeLessThan(90_000);
  expect(times.at(-1)).toBeGreaterThan(times[0]);
  await server.run(event('removeConnection', { id: 2 }, SENDER));
  expect((await filterState(server, SENDER)).health).toEqual({ status: 'ok' });
});
