import fc from 'fast-check';
import { expect, test } from 'vitest';
import { writeMpd } from '../../../src/protocols/dash/mpd.js';

const SQUARE = { numerator: 1, denominator: 1 };
const format = {
  medium: 'video',
  codec: 'avc1.64001f',
  timescale: 90_000,
  width: 16,
  height: 9,
  pixelAspect: SQUARE,
};

function mpdOf(...representations) {
  const plain = {
    id: '1',
    bandwidth: 1000,
    format,
    initFile: 'init.m4v',
    segmentFile: { prefix: 'a_', suffix: '.m4v' },
    ...spans([0, 10]),
  };
  return writeMpd({
    availabilityStart: 0,
    now: 5e6,
    updatePeriod: 2e6,
    minBufferTime: 1.5e6,
    timeShiftDepth: 20e6,
    presentationDelay: 5e6,
    periods: [
      { id: '0', start: 86_400e6, representations: representations.map((each) => ({ ...plain, ...each })) },
    ],
  });
}

const spans = (...pairs) => ({
  segments: pairs.map(([start, duration]) => ({
    start,
    duration,
    latest: start + duration - 3,
    accessPoint: 1,
  })),
});

test('a timeline repeats equal segments, and states the time after a hole', () => {
  expect(mpdOf(spans([5, 10], [15, 10], [25, 7], [40, 7])).match(/<S .*/g)).toEqual([
    '<S t="5" d="10" r="1"/>',
    '<S d="7"/>',
    '<S t="40" d="7"/>',
  ]);
});

test("a period's start is also its offset into the media", () => {
  expect(mpdOf({})).toMatch(/<Period id="0" start="PT86400S">.*presentationTimeOffset="7776000000"/s);
});

test('alignment is declared only where it holds', () => {
  expect(mpdOf(spans([0, 10], [10, 10]), spans([10, 10]))).toContain('segmentAlignment="true"');
  expect(mpdOf(spans([0, 10], [10, 10]), spans([2, 10], [12, 9]))).toContain('segmentAlignment="true"');
  expect(mpdOf(spans([0, 10], [10, 10]), spans([3, 10], [13, 9]))).toContain('segmentAlignment="false"');
  expect(mpdOf(spans([0, 10], [10, 10]), spans([0, 20]))).toContain('segmentAlignment="false"');
});

test('any text stays text', () => {
  const text = fc.string({
    unit: fc.oneof(fc.constantFrom(...'<>&"$%\n\0#?'), fc.string({ unit: 'grapheme', maxLength: 1 })),
  });
  const marks = (mpd) => mpd.replace(/&#\d+;/g, '').replace(/[^<>&"\n\0]/g, '');
  fc.assert(
    fc.property(text, (name) => {
      const mpd = mpdOf({ id: name, initFile: name, segmentFile: { prefix: name, suffix: '.m4v' } });
      expect(marks(mpd)).toBe(marks(mpdOf({})));
      expect(/ media="(.*)"/.exec(mpd)[1].split('$').map(decodeURIComponent)).toEqual([name, 'Time', '.m4v']);
    }),
  );
});
