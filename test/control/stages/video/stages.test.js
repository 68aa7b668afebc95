import { expect, test } from 'vitest';
import { Change } from '../../../../src/control/change.js';
import {
  TestSourceStage,
  VideoDecoderStage,
  VideoEncoderStage,
  VideoMixerStage,
  VideoResamplerStage,
} from '../../../../src/control/stages/video/index.js';
import { FakeSink } from '../../../../src/elements/flow/index.js';
import { BLACK, BLUE, colorAt, expectColor, RED } from '../../../support/pictures.js';
import { toneLevel } from '../../../support/tones.js';
import { act, rig } from './rig.js';

/** A small test source, whose video runs through stages of these classes. */
async function playing(classes, { read, fps = 30 } = {}) {
  const { pipeline, add, link, watch } = await rig();
  const stages = [await add(TestSourceStage, { pattern: 'red', width: 64, height: 36, fps })];
  for (const StageClass of classes) stages.push(await add(StageClass));
  await link(stages);
  return { pipeline, stages, play: await watch(stages.at(-1), read) };
}

const steps = (frames) =>
  new Set(frames.slice(1).map(({ pts }, index) => Math.round((pts - frames[index].pts) / 1000)));

test('the test source changes its picture and tone on air', async () => {
  const {
    pipeline,
    stages: [source],
    play,
  } = await playing([], { read: (frame) => ({ color: colorAt(frame) }) });
  const [ear, samples] = [new FakeSink({ async: false }), []];
  ear.on('handoff', (frame) => samples.push(...frame.floats(0)));
  pipeline.add(ear);
  await ear.syncStateWithParent();
  source.openBranch(1).link(ear.sink);
  expectColor((await play(100)).at(-1).color, RED);
  await act(source, 'configure', { pattern: 'blue', width: 32, fps: 10, frequency: 1000 });
  const frames = (await play(400)).slice(1);
  expect(frames[0]).toMatchObject({ width: 32, height: 36 });
  expect(steps(frames)).toEqual(new Set([100]));
  expectColor(frames[0].color, BLUE);
  expect(toneLevel(Float32Array.from(samples.slice(-4800)), 1000)).toBeCloseTo(0.2, 1);
  expect(() => source.writerCaps(2)).toThrow(/no writer 2: 0 is video and 1 audio/);
});

test('the resampler changes size, rate and format on air, and 0 keeps the input', async () => {
  const {
    stages: [, resampler],
    play,
  } = await playing([VideoResamplerStage]);
  expect((await play(100)).at(-1)).toMatchObject({ width: 64, height: 36, format: 'I420' });
  await act(resampler, 'configure', { width: 32, fps: 10, pixelFormat: 0 });
  const frames = await play(400);
  expect(frames[0]).toMatchObject({ width: 32, height: 36, format: 'RGB', pixelAspectRatio: 1 });
  expect(steps(frames)).toEqual(new Set([100]));
  await act(resampler, 'configure', { fps: 0, discartPeriod: 3 });
  expect(await play(400)).toHaveLength(8);
  expect(resampler.describe()).toEqual({ width: 32, height: 0, fps: 0, discartPeriod: 3, pixelFormat: 0 });
});

test('a channel starts disabled, keeps its share of a resized canvas, and gets no RGB', async () => {
  const read = (frame) => ({
    left: colorAt(frame, 4, 4),
    right: colorAt(frame, frame.width - 4, 4),
    middle: colorAt(frame, frame.width - 4),
  });
  const {
    stages: [, resampler, mixer],
    play,
  } = await playing([VideoResamplerStage, VideoMixerStage], { read });
  const last = async () => (await play(200)).at(-1);
  await act(resampler, 'configure', { pixelFormat: 0 });
  expect(await last()).toMatchObject({ width: 1920, height: 1080, duration: 40_000, right: BLACK });
  expect(mixer.sinkPad('reader_1').caps.structures[0].getString('format')).toBe('I420');

  await act(mixer, 'configChannel', { id: 1, x: 0.5, enabled: true });
  await act(mixer, 'configure', { width: 128, height: 72, fps: 10, background: '#0000ff' });
  const resized = await last();
  expect(resized).toMatchObject({ width: 128, duration: 100_000 });
  expectColor(resized.left, BLUE);
  expectColor(resized.right, RED);

  await act(mixer, 'configChannel', { id: 1, width: 0.5, fit: 'contain', opacity: 0.5 });
  const fitted = await last();
  expectColor(fitted.right, BLUE);
  expectColor(fitted.middle, [128, 0, 128]);

  const failed = Change.make((change) => {
    mixer.actions.configChannel({ id: 1, enabled: false }, change);
    mixer.actions.configChannel({ id: 9 }, change);
    throw new Error('a later event failed');
  });
  await expect(failed).rejects.toThrow();
  expect((await last()).middle).toEqual(fitted.middle);
  expect(mixer.describe().channels).toEqual([
    { id: 1, x: 0.5, y: 0, width: 0.5, height: 1, layer: 0, opacity: 0.5, enabled: true, fit: 'contain' },
  ]);
});

test("the encoder keeps its input's rate until fps is set, and the decoder follows", async () => {
  const {
    stages: [source, encoder, decoder],
    play,
  } = await playing([VideoEncoderStage, VideoDecoderStage], { read: (frame) => ({ color: colorAt(frame) }) });
  expect(steps(await play(300))).toEqual(new Set([33]));
  expect(encoder.describe()).toMatchObject({ fps: 30, bitrate: 2000, gop: 25, preset: 'ultrafast' });
  await act(encoder, 'configure', { fps: 10, preset: 'veryfast' });
  await act(source, 'configure', { width: 96, pattern: 'blue' });
  const frames = (await play(600)).slice(2);
  expect(steps(frames)).toEqual(new Set([100]));
  expectColor(frames[0].color, BLUE);
  expect(decoder.describe().inputInfo).toEqual({ codec: 'H264', width: 96, height: 36 });
});

test('keyframes follow gop, forceIntra and gopTime', async () => {
  const {
    stages: [, encoder],
    play,
  } = await playing([VideoEncoderStage], { fps: 10, read: ({ delta }) => ({ delta }) });
  const keyframes = async (ms) => (await play(ms)).flatMap(({ pts, delta }) => (delta ? [] : pts / 1000));
  await play(100);
  await act(encoder, 'forceIntra');
  expect(await keyframes(300)).toEqual([200]);
  await act(encoder, 'configure', { gop: 3 });
  expect(await keyframes(500)).toEqual([500, 800]);
  await act(encoder, 'gopReferenceTime', { referenceTime: 1_000_100_000 });
  await act(encoder, 'configure', { gop: 100, gopTime: 400_000 });
  expect(await keyframes(900)).toEqual([1000, 1300, 1700]);
});

test('the encoder changes codec on air, and refuses what the codec cannot do', async () => {
  const {
    stages: [source, encoder, decoder],
    play,
  } = await playing([VideoEncoderStage, VideoDecoderStage], { read: (frame) => ({ color: colorAt(frame) }) });
  await act(source, 'configure', { height: 64 });
  await play(100);
  for (const [codec, name] of [
    ['h265', 'H265'],
    ['vp8', 'VP8'],
  ]) {
    await act(encoder, 'configure', { codec });
    const frames = await play(200);
    expect(frames).toHaveLength(6);
    for (const { color } of frames) expectColor(color, RED);
    expect(decoder.describe().inputInfo.codec).toBe(name);
  }
  await expect(act(encoder, 'configure', { bframes: 2, bitrate: 5 })).rejects.toThrow(/VP8 has no B-frames/);
  await act(source, 'configure', { width: 8, height: 8 });
  await play(100);
  await expect(act(encoder, 'configure', { codec: 'h265' })).rejects.toThrow(
    /cannot open libx265 for I420 8x8/,
  );
  expect(encoder.describe()).toMatchObject({ codec: 'vp8', bframes: 0, bitrate: 2000 });
  expect(await play(200)).toHaveLength(6);
  expect(encoder.health).toEqual({ status: 'ok' });
});

test.each([
  ['straight from its decoder', []],
  ['through a resampler', [VideoResamplerStage]],
])('an output keeps its format when a camera changes its size, %s', async (_name, middle) => {
  const codec = [VideoEncoderStage, VideoDecoderStage];
  const read = (frame) => ({
    middle: colorAt(frame),
    edge: colorAt(frame, 2),
    matrix: frame.colorimetry.matrix,
  });
  const { stages, play } = await playing([...codec, ...middle, ...codec], { read, fps: 10 });
  const [camera, , decoder, resampler] = stages;
  await play(200);
  await act(camera, 'configure', { width: 600, height: 600, pattern: 'green' });
  const frames = await play(300);
  expect(frames).toMatchObject(
    Array(3).fill({ width: 64, height: 36, pixelAspectRatio: 1, matrix: 'bt601' }),
  );
  expectColor(frames[2].middle, [0, 255, 0]);
  expectColor(frames[2].edge, BLACK);
  expect(decoder.describe().inputInfo).toMatchObject({ width: 600, height: 600 });
  if (middle.length === 0) return;
  await act(resampler, 'configure', { width: 600, height: 600 });
  expect((await play(100))[0]).toMatchObject({ width: 600, height: 600 });
});
