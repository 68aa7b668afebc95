import { expect, test } from 'vitest';
import { FakeSink } from '../../../src/elements/flow/index.js';
import { VideoDecode, VideoTestSrc, X264Enc } from '../../../src/elements/video/index.js';
import { codecCaps } from '../../../src/media/codec-caps.js';
import { Packet } from '../../../src/media/packet.js';
import { splitAnnexB } from '../../../src/protocols/codecs/annex-b.js';
import { colorAt, expectColor, RED, recordFrames } from '../../support/pictures.js';
import { pipelineOf } from '../../support/pipelines.js';
import { raw, sourceOf } from './helpers.js';

const FAST = { speedPreset: 'ultrafast', tune: 'zerolatency', threads: 1 };

/** Encodes test frames. `onPacket(count, encoder)` runs after each packet. */
async function encode({
  pattern = 'red',
  count = 10,
  size = 'width=64, height=36',
  options = FAST,
  onPacket,
}) {
  const [encoder, sink, packets] = [new X264Enc(options), new FakeSink(), []];
  sink.on('handoff', ({ data, pts, dts, duration, delta }) => {
    packets.push({ data, pts, dts, duration, delta });
    onPacket?.(packets.length, encoder);
  });
  await pipelineOf([new VideoTestSrc({ pattern, numBuffers: count }), raw(size), encoder, sink]).run();
  return packets;
}

async function decode(packets, fields) {
  const source = sourceOf(
    codecCaps('h264', fields),
    (index) => packets[index] && new Packet(packets[index].data, packets[index]),
  );
  const sink = new FakeSink();
  const frames = recordFrames(sink, (frame) => ({
    color: colorAt(frame),
    corner: colorAt(frame, frame.width - 3, 2),
  }));
  const pipeline = pipelineOf([source, new VideoDecode({ maxThreads: 1 }), sink]);
  await pipeline.run();
  return { frames, messages: pipeline.messages.map(({ type }) => type) };
}

const keyframesOf = (packets) => packets.flatMap(({ delta }, index) => (delta ? [] : index));

test('every frame comes back in order with its time, also with B-frames', async () => {
  const packets = await encode({ pattern: 'ball', count: 20, options: { bframes: 2, threads: 1 } });
  expect(packets.some(({ pts }, index) => pts < packets[index - 1]?.pts)).toBe(true);
  const { frames } = await decode(packets);
  expect(frames.map(({ pts }) => pts)).toEqual(
    Array.from({ length: 20 }, (_, index) => Math.round((index * 1e6) / 30)),
  );
});

test('keyframes come when asked for, each with its parameter sets', async () => {
  const packets = await encode({
    count: 12,
    onPacket(count, encoder) {
      if (count !== 2) return;
      for (const runningTime of [undefined, 300_000, 190_000])
        encoder.sendUpstream({ type: 'force-keyframe', runningTime });
    },
  });
  expect(keyframesOf(packets)).toEqual([0, 2, 6, 9]);
  expect(splitAnnexB(packets[6].data).map((unit) => unit[0] & 31)).toEqual([7, 8, 5]);
});

test('a new bitrate takes effect without a keyframe', async () => {
  const packets = await encode({
    pattern: 'snow',
    count: 120,
    options: { ...FAST, bitrate: 400 },
    onPacket: (count, encoder) => count === 60 && encoder.set({ bitrate: 100 }),
  });
  const kbits = (from) =>
    packets.slice(from, from + 30).reduce((sum, { data }) => sum + data.length, 0) / 125;
  expect(keyframesOf(packets)).toEqual([0]);
  expect(kbits(30) / 400).toBeCloseTo(1, 0);
  expect(kbits(90) / 100).toBeCloseTo(1, 0);
});

test('other settings reopen the encoder without losing a frame or stepping back in time', async () => {
  const packets = await encode({
    pattern: 'ball',
    count: 20,
    onPacket: (count, encoder) => count === 5 && encoder.set({ speedPreset: 'fast', tune: '' }),
  });
  const times = packets.map(({ pts, dts }) => dts ?? pts);
  expect(keyframesOf(packets)).toEqual([0, 5]);
  expect(times.every((time, index) => index === 0 || time > times[index - 1])).toBe(true);
  expect((await decode(packets)).frames).toHaveLength(20);
});

test('the decoder follows a new size and survives damage, and odd sizes encode', async () => {
  const small = await encode({ count: 3, size: 'width=65, height=37' });
  const large = (await encode({ count: 3, size: 'width=96, height=600' })).map((packet) => ({
    ...packet,
    pts: packet.pts + 1e6,
  }));
  const junk = [Buffer.from([0, 0, 0, 1, 0x41, 0, 0, 0, 7]), Buffer.alloc(0), Buffer.from('no video')].map(
    (data) => ({ data, delta: true }),
  );
  const { frames, messages } = await decode([...small, ...junk, ...large]);
  expect(frames.map(({ width }) => width)).toEqual([64, 64, 64, 96, 96, 96]);
  for (const { color } of frames) expectColor(color, RED);
  expect(messages.filter((type) => ['warning', 'recovered', 'error'].includes(type))).toEqual([
    'warning',
    'recovered',
  ]);
});

test.each([
  [90, [36, 64], [255, 255, 255]],
  [180, [64, 36], [255, 255, 255]],
  [270, [36, 64], [0, 0, 255]],
])('a rotation of %i degrees is applied', async (rotation, size, corner) => {
  const { frames } = await decode(await encode({ pattern: 'smpte100', count: 2 }), { rotation });
  expect(frames.map(({ width, height, pts }) => [width, height, pts])).toEqual([
    [...size, 0],
    [...size, 33333],
  ]);
  expectColor(frames[1].corner, corner, 20);
});
