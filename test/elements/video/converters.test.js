import { expect, test } from 'vitest';
import { FakeSink } from '../../../src/elements/flow/index.js';
import {
  VideoConvert,
  VideoConvertScale,
  VideoRate,
  VideoScale,
  VideoTestSrc,
} from '../../../src/elements/video/index.js';
import { PIXEL_FORMATS } from '../../../src/media/video/format.js';
import { PATTERN_NAMES } from '../../../src/media/video/patterns.js';
import {
  BLACK,
  colorAt,
  expectColor,
  isNear,
  paintedFrame,
  RED,
  recordFrames,
  yuvAt,
} from '../../support/pictures.js';
import { pipelineOf } from '../../support/pipelines.js';
import { raw, sourceOf } from './helpers.js';

async function framesOf(elements, read) {
  const sink = new FakeSink();
  const seen = recordFrames(sink, read);
  await pipelineOf([...elements, sink]).run();
  return seen;
}

const red = (numBuffers = 1) => new VideoTestSrc({ pattern: 'red', numBuffers });

test("videotestsrc has GStreamer's defaults, and colour bars", async () => {
  const frames = await framesOf([new VideoTestSrc({ numBuffers: 3 })], (frame) => ({
    bar: colorAt(frame, 70, 20),
  }));
  expect(frames.map(({ pts }) => pts)).toEqual([0, 33333, 66667]);
  expect(frames[0]).toMatchObject({ format: 'I420', width: 320, height: 240 });
  expectColor(frames[0].bar, [255, 255, 0]);
});

test.each(PATTERN_NAMES)('the pattern %s fills an odd size, and moves only if it should', async (pattern) => {
  const frames = await framesOf(
    [new VideoTestSrc({ pattern, numBuffers: 4 }), raw('width=65, height=37')],
    (frame) => ({
      luma: Array.from({ length: 65 * 37 }, (_, at) => yuvAt(frame, at % 65, Math.floor(at / 65))[0]),
    }),
  );
  expect(frames[3].luma.every((value) => value >= 16 && value <= 235)).toBe(true);
  expect(frames[0].luma.join() !== frames[3].luma.join()).toBe(
    ['smpte', 'snow', 'blink', 'ball'].includes(pattern),
  );
});

test('converters pass the very same pixels on when nothing needs converting', async () => {
  const frames = await framesOf([red(2), new VideoConvert(), new VideoScale()], ({ memory }) => ({ memory }));
  expect(frames[0].memory).toBe(frames[1].memory);
});

test('videoconvert makes the format that downstream asks for', async () => {
  const [frame] = await framesOf(
    [red(), raw('format=NV12'), new VideoConvert(), raw('format=RGB')],
    (rgb) => ({ color: colorAt(rgb) }),
  );
  expect(frame).toMatchObject({ format: 'RGB', width: 320 });
  expectColor(frame.color, RED);
});

test.each([
  ['width=160', [160, 120, 1]],
  ['height=100', [133, 100, 1]],
  ['width=160, height=160', [160, 160, 4 / 3]],
  ['width=[1, 80], height=[1, 200]', [80, 60, 1]],
  ['pixel-aspect-ratio=2/1', [160, 240, 2]],
])('videoscale keeps the shape for %s', async (fields, expected) => {
  const [frame] = await framesOf([
    red(),
    raw('width=320, height=240, pixel-aspect-ratio=1/1'),
    new VideoScale(),
    raw(fields),
  ]);
  expect([frame.width, frame.height, frame.pixelAspectRatio]).toEqual(expected);
});

test.each(PIXEL_FORMATS.filter((format) => format !== 'GRAY8'))(
  'videoscale adds borders to %s',
  async (format) => {
    const points = async (size, options) => {
      const chain = [
        raw(`format=${format}, ${size}`),
        new VideoScale(options),
        raw('width=64, height=64, pixel-aspect-ratio=1/1'),
      ];
      const read = (frame) => ({
        colors: [
          [32, 32],
          [32, 12],
          [32, 52],
          [12, 32],
          [52, 32],
        ].map(([x, y]) => colorAt(frame, x, y)),
      });
      const [frame] = await framesOf([red(), ...chain, new VideoConvert(), raw('format=RGB')], read);
      return frame.colors
        .map((color) => (isNear(color, RED, 12) ? 'r' : isNear(color, BLACK) ? '.' : '?'))
        .join('');
    };
    expect(await points('width=32, height=16')).toBe('r..rr');
    expect(await points('width=16, height=32', { method: 'spline' })).toBe('rrr..');
    expect(await points('width=32, height=16', { addBorders: false })).toBe('rrrrr');
  },
);

test('videotestsrc scrolls', async () => {
  const source = new VideoTestSrc({ pattern: 'bar', horizontalSpeed: -20, numBuffers: 3 });
  const frames = await framesOf([source, raw('width=70, height=8')], (frame) => ({
    start: Array.from({ length: 70 }, (_, x) => yuvAt(frame, x, 4)[0]).indexOf(235),
  }));
  expect(frames.map(({ start }) => start)).toEqual([0, 20, 40]);
});

test('a preferred format binds only for a consumer that names none', async () => {
  const [open] = await framesOf([red(), new VideoConvertScale({ format: 'RGB' })]);
  const [converting] = await framesOf([red(), new VideoConvertScale({ format: 'RGB' }), new VideoRate()]);
  expect([open.format, converting.format]).toEqual(['RGB', 'I420']);
});

/** The numbers of the frames that come out for frames at `times`, and their timestamps. */
async function rated(rate, times, options, fields) {
  const caps = `video/x-raw, format=I420, width=4, height=4, framerate=${rate}`;
  const source = sourceOf(caps, (index) =>
    index < times.length
      ? paintedFrame({ width: 4, height: 4 }, () => index, { pts: times[index] })
      : undefined,
  );
  const frames = await framesOf(
    [source, new VideoRate(options), ...(fields ? [raw(fields)] : [])],
    (frame) => ({ number: yuvAt(frame, 0, 0)[0] }),
  );
  return { numbers: frames.map(({ number }) => number), times: frames.map(({ pts }) => pts) };
}
const steady = (fps, count) => Array.from({ length: count }, (_, index) => Math.round((index * 1e6) / fps));

test('videorate drops and repeats evenly', async () => {
  expect(await rated('30/1', steady(30, 8), {}, 'framerate=15/1')).toEqual({
    numbers: [0, 2, 4, 6],
    times: steady(15, 4),
  });
  expect(await rated('15/1', steady(15, 3), {}, 'framerate=30/1')).toEqual({
    numbers: [0, 0, 1, 1, 2, 2],
    times: steady(30, 6),
  });
  expect((await rated('30/1', steady(30, 30), { maxRate: 25 })).numbers).toHaveLength(25);
});

test('videorate fills gaps, unless they are too long or it may only drop', async () => {
  const times = [0, 100_000, 500_000];
  expect((await rated('10/1', times, {})).numbers.slice(0, 6)).toEqual([0, 1, 1, 1, 2, 2]);
  expect((await rated('10/1', times, { maxDuplicationTime: 2e8 })).times).toEqual(times);
  expect((await rated('10/1', times, { dropOnly: true })).times).toEqual(times);
});

test('videorate with fps 0 keeps timestamps, and dropPeriod drops every Nth', async () => {
  expect(await rated('30/1', [5, 9, 70, 90], { fps: 0, dropPeriod: 3 })).toEqual({
    numbers: [0, 1, 3],
    times: [5, 9, 90],
  });
});

test('the default method is nearer to Lanczos than bilinear2 in a slight reduction, and the same otherwise', async () => {
  async function errorsAt(width, height) {
    const rows = [];
    for (const method of ['lanczos', 'bilinear', 'bilinear2']) {
      const ripples = sourceOf('video/x-raw, format=I420, width=192, height=96, framerate=1/1', (pts) =>
        pts === 0
          ? paintedFrame({ width: 192, height: 96 }, (_, x) => 128 + 100 * Math.sin(x), { pts })
          : undefined,
      );
      const [{ row }] = await framesOf(
        [ripples, new VideoConvertScale({ method, width, height })],
        (frame) => ({ row: [...frame.plane(0).data.subarray(0, width)] }),
      );
      rows.push(row);
    }
    const [best, ...others] = rows;
    return others.map((row) => row.reduce((sum, value, x) => sum + Math.abs(value - best[x]), 0));
  }
  const [slight, strong] = [await errorsAt(128, 64), await errorsAt(64, 32)];
  expect(slight[0]).toBeLessThan(slight[1]);
  expect(strong[0]).toBe(strong[1]);
});
