import { expect, test } from 'vitest';
import { CapsFilter, FakeSink } from '../../../src/elements/flow/index.js';
import {
  JpegEnc,
  VideoDecode,
  VideoTestSrc,
  Vp8Enc,
  X264Enc,
  X265Enc,
} from '../../../src/elements/video/index.js';
import { codecCaps } from '../../../src/media/codec-caps.js';
import { Packet } from '../../../src/media/packet.js';
import { splitAnnexB } from '../../../src/protocols/codecs/annex-b.js';
import { colorAt, expectColor, RED, recordFrames } from '../../support/pictures.js';
import { pipelineOf } from '../../support/pipelines.js';
import { raw, sourceOf } from './helpers.js';

const FAST = { speedPreset: 'ultrafast', tune: 'zerolatency', threads: 1 };

/** Encodes test frames. `onPacket(count, encoder)` runs after each packet. */
async function encode({
  Encoder = X264Enc,
  after = [],
  pattern = 'red',
  count = 10,
  size = 'width=64, height=36',
  options = FAST,
  onPacket,
}) {
  const [encoder, sink, packets] = [new Encoder(options), new FakeSink(), []];
  sink.on('handoff', ({ data, pts, dts, duration, delta }) => {
    packets.push({ data, pts, dts, duration, delta });
    onPacket?.(packets.length, encoder);
  });
  await pipelineOf([
    new VideoTestSrc({ pattern, numBuffers: count }),
    raw(size),
    encoder,
    ...after,
    sink,
  ]).run();
  return packets;
}

async function decode(packets, fields, { codec = 'h264', ...options } = {}) {
  const source = sourceOf(
    codecCaps(codec, fields),
    (index) => packets[index] && new Packet(packets[index].data, packets[index]),
  );
  const sink = new FakeSink();
  const frames = recordFrames(sink, (frame) => ({
    color: colorAt(frame),
    corner: colorAt(frame, frame.width - 3, 2),
  }));
  const pipeline = pipelineOf([source, new VideoDecode({ maxThreads: 1, ...options }), sink]);
  await pipeline.run();
  return {
    frames,
    messages: pipeline.messages.map(({ type }) => type),
    texts: pipeline.messages.flatMap(({ text }) => text ?? []),
  };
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

test.each([
  ['hevc', X265Enc, { speedPreset: 'ultrafast', keyIntMax: 4 }, [0, 4]],
  ['vp8', Vp8Enc, { deadline: 1, keyframeMaxDist: 4, endUsage: 'cbr', errorResilient: 'default' }, [0, 4]],
  ['mjpeg', JpegEnc, {}, [0, 1, 2, 3, 4, 5]],
])('%s comes back with its times and its BT.709 colours', async (codec, Encoder, options, keyframes) => {
  const packets = await encode({
    Encoder,
    options,
    pattern: 'green',
    count: 6,
    size: 'width=64, height=600',
  });
  expect(keyframesOf(packets.toSorted((a, b) => a.pts - b.pts))).toEqual(keyframes);
  const { frames } = await decode(packets, {}, { codec });
  expect(frames.map(({ pts }) => Math.round(pts / 1000))).toEqual([0, 33, 67, 100, 133, 167]);
  for (const { color } of frames) expectColor(color, [0, 255, 0]);
});

test('jpegenc follows quality, and a snapshot is one picture', async () => {
  const sizes = async (quality) =>
    (await encode({ Encoder: JpegEnc, pattern: 'smpte', options: { quality, snapshot: true } })).map(
      ({ data }) => data.length,
    );
  const [low, high] = [await sizes(10), await sizes(95)];
  expect(low).toHaveLength(1);
  expect(high[0]).toBeGreaterThan(1.3 * low[0]);
});

test('x264enc makes the profile, level and size that the caps after it ask for, and takes its options', async () => {
  const [{ data }] = await encode({
    count: 1,
    size: 'format={Y444, I420}',
    options: {
      threads: 1,
      aud: true,
      cabac: false,
      ref: 2,
      me: 'umh',
      psyTune: 'film',
      bPyramid: false,
      qpMin: 12,
    },
    after: [new CapsFilter({ caps: 'video/x-h264, profile=main, level=(string)3.1, width=48' })],
  });
  const [delimiter, sps] = splitAnnexB(data);
  expect([delimiter[0] & 31, sps[1], sps[3]]).toEqual([9, 77, 31]);
  expect(data.toString('latin1')).toMatch(/cabac=0 ref=2 deblock=1:-1:-1 .*me=umh .*b_pyramid=0 .*qpmin=12/);
  expect((await decode([{ data }])).frames[0].width).toBe(48);
});

test('the decoder refuses pictures past its limit, whether the caps or the stream state their size', async () => {
  const [large, small] = [
    await encode({ count: 2, size: 'width=320, height=180' }),
    await encode({ count: 2 }),
  ];
  const limit = { maxPixels: 10_000 };
  const reason = /320x180, which is more than the limit of 10000 pixels/;
  await expect(decode(large, { width: 320, height: 180 }, limit)).rejects.toThrow(reason);
  const { frames, texts } = await decode([...large, ...small], {}, limit);
  expect(frames.map(({ width }) => width)).toEqual([64, 64]);
  expect(texts).toEqual([expect.stringMatching(reason)]);
});
