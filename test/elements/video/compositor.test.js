import { expect, test } from 'vitest';
import { linkChain } from '../../../src/core/linking.js';
import { ManualClock } from '../../../src/core/manual-clock.js';
import { FakeSink } from '../../../src/elements/flow/index.js';
import { Compositor, VideoTestSrc } from '../../../src/elements/video/index.js';
import { pictureFormat } from '../../../src/media/video/format.js';
import { VideoFrame } from '../../../src/media/video/frame.js';
import {
  BLACK,
  BLUE,
  colorAt,
  expectColor,
  GREEN,
  isNear,
  paintedFrame,
  RED,
  recordFrames,
  yuvAt,
} from '../../support/pictures.js';
import { pipelineOf } from '../../support/pipelines.js';
import { until } from '../../support/wait.js';
import { raw, sourceOf } from './helpers.js';

function addInput(pipeline, compositor, elements, properties = {}) {
  const pad = compositor.requestPad().set(properties);
  pipeline.add(...elements);
  if (elements.length > 1) linkChain(...elements);
  elements.at(-1).srcPad().link(pad);
  return pad;
}

const colored = (pattern, options, fields = 'width=32, height=18') => [
  new VideoTestSrc({ pattern, ...options }),
  raw(fields),
];
const sides = (frame) => ({ left: colorAt(frame, 8, 8), right: colorAt(frame, 56, 8) });

test('a file mix is as large, fast and long as its inputs, and loses no frame', async () => {
  const [compositor, sink] = [new Compositor({ background: 'black' }), new FakeSink()];
  const frames = recordFrames(sink, (frame) => ({ number: yuvAt(frame, 0, 0)[0], ...sides(frame) }));
  const pipeline = pipelineOf([compositor, sink]);
  const numbered = sourceOf('video/x-raw, format=I420, width=32, height=18, framerate=30/1', (index) =>
    index < 30
      ? paintedFrame({ width: 32, height: 18 }, () => index, { pts: Math.round((index * 1000) / 30) * 1000 })
      : undefined,
  );
  addInput(pipeline, compositor, [numbered]);
  addInput(pipeline, compositor, colored('red', { numBuffers: 5 }, 'format=RGB, framerate=10/1'), {
    xpos: 32,
    width: 32,
    height: 18,
  });
  await pipeline.run();

  expect(frames.map(({ number }) => number)).toEqual([...Array(30).keys()]);
  expect(frames[29]).toMatchObject({ width: 64, height: 18, pts: 966667 });
  expect(frames.map(({ right }) => isNear(right, RED))).toEqual(frames.map((_, index) => index < 15));
  expectColor(frames[15].right, BLACK);
});

test('zorder and alpha decide what shows', async () => {
  const [compositor, sink] = [new Compositor(), new FakeSink()];
  const frames = recordFrames(sink, sides);
  const pipeline = pipelineOf([compositor, sink]);
  addInput(pipeline, compositor, colored('red', { numBuffers: 1 }), { zorder: 5, alpha: 0.5 });
  addInput(pipeline, compositor, colored('blue', { numBuffers: 1 }), { width: 64 });
  await pipeline.run();
  expect(frames).toHaveLength(1);
  expectColor(frames[0].left, [128, 0, 128]);
  expectColor(frames[0].right, BLUE);
});

const PAST_DEADLINE = 70_000;

/** A live 10 fps mix on a manual clock. `step(n)` lets n more frames out, one by one. */
async function liveMix(prepare) {
  const clock = new ManualClock();
  const compositor = new Compositor({ forceLive: true, background: 'black', latency: 10e6 });
  const [format, sink] = [raw('width=64, height=18, framerate=10/1'), new FakeSink({ async: false })];
  const frames = recordFrames(sink, sides);
  const pipeline = pipelineOf([compositor, format, sink], { clock });
  const prepared = prepare?.(pipeline, compositor);
  await pipeline.setState('playing');
  const drivers = pipeline.children.filter((each) => each.isSource || each instanceof Compositor).length;
  const settled = () => until(() => clock.pending === drivers, 'every element to wait for the clock');
  await settled();
  const step = async (count = 1) => {
    for (let stepped = 0; stepped < count; stepped++) {
      await clock.advance(clock.now() === 0 ? PAST_DEADLINE : 100_000);
      await until(() => frames.at(-1)?.pts >= clock.now() - PAST_DEADLINE, 'a mixed frame');
      await settled();
    }
  };
  return { clock, pipeline, compositor, format, frames, step, prepared };
}

const LIVE = [{ isLive: true }, 'width=32, height=18, framerate=10/1'];

test('live, it runs with no input, and takes a new size and rate', async () => {
  const { format, frames, step } = await liveMix();
  await step(3);
  format.set({ caps: 'video/x-raw, width=96, height=18, framerate=20/1' });
  await step(4);
  expect(frames.slice(0, 6).map(({ pts, width }) => [pts / 1000, width])).toEqual([
    [0, 64],
    [100, 64],
    [200, 64],
    [300, 96],
    [350, 96],
    [400, 96],
  ]);
  expectColor(frames[0].left, BLACK);
});

test('a silent input is held for 3 s, then gives way to the background, and returns', async () => {
  const {
    frames,
    step,
    prepared: pad,
  } = await liveMix((pipeline, compositor) => addInput(pipeline, compositor, colored('green', ...LIVE)));
  await step(3);
  const resume = pad.addProbe((item) => (item.type ? undefined : 'drop'));
  await step(35);
  resume();
  await step(3);
  expect(frames.map(({ pts }) => pts)).toEqual(frames.map((_, index) => index * 100_000));
  expect(frames.map(({ left }) => (isNear(left, GREEN) ? 'g' : '.')).join('')).toMatch(
    /^g{33,34}\.{4,6}g{2,3}$/,
  );
});

test('changes made together land on one frame', async () => {
  const {
    frames,
    step,
    prepared: pads,
  } = await liveMix((pipeline, compositor) =>
    ['red', 'blue'].map((pattern, index) =>
      addInput(pipeline, compositor, colored(pattern, ...LIVE), { xpos: 32 * index }),
    ),
  );
  for (let round = 0; round < 6; round++) {
    await step();
    for (const pad of pads) pad.set({ xpos: 32 - pad.properties.xpos });
  }
  frames.forEach(({ left, right }, index) => {
    expectColor(left, index % 2 ? BLUE : RED);
    expectColor(right, index % 2 ? RED : BLUE);
  });
});

test('held up, it skips frames, says so, and recovers', async () => {
  const { clock, pipeline, compositor, frames, step } = await liveMix();
  await step();
  await compositor.src.whileIdle(() => clock.advance(2_000_000));
  await until(() => frames.at(-1).pts === 2_000_000, 'the mix to catch up');
  expect([frames.length, compositor.skipped]).toEqual([3, 18]);
  await step(32);
  expect(
    pipeline.messages.map(({ type }) => type).filter((type) => ['warning', 'recovered'].includes(type)),
  ).toEqual(['warning', 'recovered']);
});

test('a mixer waits for the latency of a mixer that feeds it', async () => {
  const { clock, frames, compositor } = await liveMix((pipeline, outer) => {
    const inner = new Compositor({ forceLive: true, background: 'white', latency: 200e6 });
    addInput(pipeline, outer, [inner, raw('width=32, height=18, framerate=10/1')]);
  });
  await clock.advance(260_000);
  await until(() => compositor.inputs[0].queue.length > 0 || frames.length > 0);
  await clock.advance(100_000);
  await until(() => frames.length > 0);
  expect(frames[0].pts).toBe(0);
  expectColor(frames[0].left, [255, 255, 255]);
});

test('live, it stays on air through a picture that it cannot draw', async () => {
  const { pipeline, compositor, frames, step } = await liveMix();
  const pad = compositor.requestPad();
  const picture = pictureFormat({ format: 'NV12', width: 32, height: 18 });
  pad.receive(new VideoFrame(picture, { planes: [], byteLength: 0, release() {} }, { pts: 0 }));
  await step(3);
  compositor.releasePad(pad);
  await step();
  expect(frames).toHaveLength(4);
  const reports = pipeline.messages.filter(({ type }) => ['error', 'recovered'].includes(type));
  expect(reports.map(({ error }) => error?.message)).toEqual([
    expect.stringMatching(/VideoFramePool/),
    undefined,
  ]);
});

test('live, a frame goes out as soon as its pictures are there, but not before its time', async () => {
  const { clock, frames, step } = await liveMix((pipeline, compositor) =>
    addInput(pipeline, compositor, colored('red', ...LIVE)),
  );
  await step(2);
  await clock.advance(29_000);
  expect([frames.length, clock.pending]).toEqual([2, 2]);
  await clock.advance(1000);
  await until(() => frames.length === 3);
  expect(frames.at(-1).pts).toBe(clock.now());
});

test('it gives the pixel format that downstream asks for', async () => {
  const [compositor, sink] = [new Compositor(), new FakeSink()];
  const frames = recordFrames(sink, (frame) => ({ color: colorAt(frame) }));
  const pipeline = pipelineOf([compositor, raw('format=RGB'), sink]);
  addInput(pipeline, compositor, colored('red', { numBuffers: 1 }, 'format=AYUV, width=32, height=18'));
  await pipeline.run();
  expect(frames).toMatchObject([{ format: 'RGB' }]);
  expectColor(frames[0].color, RED);
});
