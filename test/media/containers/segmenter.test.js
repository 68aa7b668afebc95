import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { initSegment } from '../../../src/media/containers/cmaf.js';
import { Segmenter } from '../../../src/media/containers/segmenter.js';
import { scratchFolder } from '../../support/folders.js';
import { readSegment } from '../../support/manifests.js';
import { decodeAll, demuxAll, makeMediaFile } from '../../support/media-files.js';
import { peak, toneLevel } from '../../support/tones.js';

const SECOND = 1_000_000;

const framesOf = async (options) => demuxAll(await makeMediaFile(join(scratchFolder(), 'in.mp4'), options));
const tfdtOf = (data) => Number(data.readBigUInt64BE(data.indexOf('tfdt') + 8));

/** The runs that a segmenter makes of frames, each with its format and segments. */
function cut(frames, { timeOf = ({ pts }) => pts, grid = SECOND } = {}) {
  const runs = [];
  const segmenter = new Segmenter({
    runStarted: (format) => runs.push({ format, segments: [] }),
    segmentFinished: (segment) => runs.at(-1).segments.push(segment),
    runEnded: () => {},
  });
  for (const [at, frame] of frames.entries()) {
    segmenter.push(frame.caps, { data: frame.data, time: timeOf(frame, at), keyframe: !frame.delta }, grid);
  }
  segmenter.finish();
  return runs;
}

/** What libav reads from a run. */
function readBack({ format, segments }) {
  const path = join(scratchFolder(), 'out.mp4');
  writeFileSync(path, Buffer.concat([initSegment(format), ...segments.map(({ data }) => data)]));
  return demuxAll(path);
}

function expectSeamless(segments) {
  for (const [at, { start, duration, data }] of segments.entries()) {
    expect(tfdtOf(data)).toBe(start);
    expect(duration).toBeGreaterThan(0);
    if (segments[at + 1]) expect(segments[at + 1].start).toBe(start + duration);
  }
}

test('B-frames keep their order and times 400 days in', async () => {
  const days = 400 * 86_400;
  const frames = await framesOf({
    streams: ['video'],
    bFrames: 3,
    flashEvery: 1,
    rotation: 90,
    pixelAspect: [4, 3],
  });
  const [run] = cut(frames, { timeOf: ({ pts }) => pts + days * SECOND });
  expect(run.segments.map(({ start, duration }) => [start, duration])).toEqual([
    [days * 90_000, 90_000],
    [(days + 1) * 90_000, 90_000],
  ]);
  expectSeamless(run.segments);

  const read = await readBack(run);
  expect(read[0].caps.equals(frames[0].caps)).toBe(true);
  const shown = ({ pictures }) => pictures.map(({ pts, luma }) => [pts - pictures[0].pts, luma]);
  expect(shown(await decodeAll(read))).toEqual(shown(await decodeAll(frames)));
});

test('H.265 with open GOPs is cut at its earliest pictures, and can be joined at any keyframe', async () => {
  const options = {
    streams: ['video'],
    videoEncoder: 'libx265',
    bFrames: 3,
    gop: 23,
    flashEvery: 1,
    duration: 4,
  };
  const frames = await framesOf(options);
  const shown = ({ pictures }) => pictures.map(({ pts, luma }) => [pts - pictures[0].pts, luma]);
  const openGop = frames.findIndex(({ delta, pts }, at) => !delta && frames[at + 1].pts < pts);
  for (const part of [frames, frames.slice(openGop)]) {
    const [run] = cut(part, { grid: SECOND / 2 });
    expect(run.format.codec).toMatch(/^hvc1\.1\.6\.L\d+\.90$/);
    expectSeamless(run.segments);
    expect(run.segments.map(({ accessPoint }) => accessPoint)).toContain(3);
    for (const { start, data } of run.segments) {
      const { samples } = readSegment(data, initSegment(run.format));
      expect(Math.min(...samples.map(({ time }) => time))).toBe(start);
      expect(new Set(samples.map(({ duration }) => duration))).toEqual(new Set([3600]));
    }
    expect(shown(await decodeAll(await readBack(run)))).toEqual(shown(await decodeAll(part)));
  }
});

test.each([1, 2, 6])('a gap in %i channels of sound is filled with silence', async (channels) => {
  const frames = await framesOf({ streams: ['audio'], channels, duration: 1 });
  const [run, ...others] = cut(frames, { timeOf: ({ pts }) => (pts < 0.5 * SECOND ? pts : pts + SECOND) });
  expect(others).toEqual([]);
  expectSeamless(run.segments);
  const { samples } = await decodeAll(await readBack(run));
  expect(Math.abs(samples.length - 96_000)).toBeLessThan(1024);
  expect(peak(samples.subarray(28_000, 70_000))).toBeLessThan(0.001);
  expect(toneLevel(samples.subarray(76_000, 92_000), 440)).toBeCloseTo(0.5, 1);
});

test.each([0.998, 1.002])('sound whose clock runs at %d stays on its timestamps', async (speed) => {
  const [, frame] = await framesOf({ streams: ['audio'], duration: 0.1, sampleRate: 44_100 });
  const timeOf = (_frame, at) => Math.round(((at * 1024) / 44_100) * speed * SECOND);
  const [{ segments }] = cut(Array(5000).fill(frame), { timeOf });
  const { start, duration } = segments.at(-1);
  expect(Math.abs((start + duration) / 44_100 - timeOf(frame, 5000) / SECOND)).toBeLessThan(0.02);
});

test('silence leads up to a new sample rate', async () => {
  const [before, after] = await Promise.all(
    [48_000, 44_100].map((sampleRate) => framesOf({ streams: ['audio'], duration: 0.2, sampleRate })),
  );
  const [first, second] = cut([
    ...before,
    ...after.map((frame) => ({ ...frame, pts: frame.pts + 0.6 * SECOND })),
  ]);
  const { start, duration } = first.segments.at(-1);
  expect(Math.abs((start + duration) / 48_000 - second.segments[0].start / 44_100)).toBeLessThan(0.02);
});

test('keyframes just before the grid lines still give segments of the set length', async () => {
  const frames = await framesOf({ streams: ['video'], duration: 3 });
  const [{ segments }] = cut(frames, { timeOf: ({ pts }) => pts + 0.99 * SECOND });
  expect(segments.map(({ duration }) => duration)).toEqual([90_000, 90_000, 90_000]);
});

test('a stream without keyframes is cut all the same', async () => {
  const [key, delta] = await framesOf({ streams: ['video'], duration: 0.1 });
  const [{ segments }] = cut([key, ...Array(750).fill(delta)], { timeOf: (_frame, at) => at * 40_000 });
  expect(segments.map(({ accessPoint }) => accessPoint)).toEqual([1, 0]);
  expectSeamless(segments);
});

test('whatever the timestamps do, segments never overlap and runs have no holes', async () => {
  const [key, delta] = await framesOf({ streams: ['video'], duration: 0.1 });
  const [, sound] = await framesOf({ streams: ['audio'], duration: 0.1 });
  const step = fc.oneof(fc.integer({ min: -200_000, max: 400_000 }), fc.integer({ min: -5e6, max: 9e6 }));
  fc.assert(
    fc.property(
      fc.array(fc.tuple(step, fc.boolean()), { maxLength: 40, size: 'max' }),
      fc.boolean(),
      (steps, isVideo) => {
        let time = 0;
        const frames = steps.map(([by, isKey]) => {
          time += by;
          return { ...(isVideo ? (isKey ? key : delta) : sound), pts: time };
        });
        const runs = cut(frames);
        for (const { segments } of runs) expectSeamless(segments);
        const all = runs.flatMap(({ segments }) => segments);
        return all.every(({ start }, at) => at === 0 || start >= all[at - 1].start + all[at - 1].duration);
      },
    ),
  );
});
