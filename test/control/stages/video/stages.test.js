import { expect, onTestFinished, test } from 'vitest';
import { Change } from '../../../../src/control/change.js';
import {
  TestSourceStage,
  VideoDecoderStage,
  VideoEncoderStage,
  VideoMixerStage,
  VideoResamplerStage,
} from '../../../../src/control/stages/video/index.js';
import { ManualClock } from '../../../../src/core/manual-clock.js';
import { Pipeline } from '../../../../src/core/pipeline.js';
import { FakeSink } from '../../../../src/elements/flow/index.js';
import { BLACK, BLUE, colorAt, expectColor, RED, recordFrames } from '../../../support/pictures.js';
import { toneLevel } from '../../../support/tones.js';
import { until } from '../../../support/wait.js';

const act = (stage, action, params = {}) => Change.make((change) => stage.actions[action](params, change));

/** A small test source, whose video runs through stages of these classes, on a manual clock. */
async function playing(classes, { read, fps = 30 } = {}) {
  const clock = new ManualClock(1_000_000_000);
  const pipeline = new Pipeline({ clock });
  const stages = [TestSourceStage, ...classes].map((StageClass, index) => new StageClass(index + 1, {}));
  const sink = new FakeSink({ async: false });
  const seen = recordFrames(sink, read);
  await act(stages[0], 'configure', { pattern: 'red', width: 64, height: 36, fps });
  pipeline.add(...stages, sink);
  onTestFinished(() => pipeline.setState('null'));
  await pipeline.setState('playing');
  for (const [index, stage] of stages.entries()) {
    stage.openBranch(index === 0 ? 0 : 1).link((await stages[index + 1]?.openReader(1)) ?? sink.sink);
  }
  const drivers = classes.includes(VideoMixerStage) ? 3 : 2;
  /** Plays for `ms`, never ahead of the sources or the mixer, and gives what came out meanwhile. */
  async function play(ms) {
    const from = seen.length;
    const settled = () => until(() => clock.pending === drivers, 'every stage to wait for the clock');
    for (let played = 0; played < ms; played += 20) {
      await settled();
      await clock.advance(20_000);
    }
    await settled();
    return seen.slice(from);
  }
  return { pipeline, stages, play };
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
