import { expect, test } from 'vitest';
import { aspectFraction, rateFraction } from '../../../src/media/video/caps.js';
import { PIXEL_FORMATS } from '../../../src/media/video/format.js';
import { VideoFramePool } from '../../../src/media/video/pool.js';
import { VideoScaler } from '../../../src/media/video/scaler.js';
import { colorAt, expectColor, RED, solidFrame, yuvAt } from '../../support/pictures.js';

const SMALL = { format: 'I420', width: 34, height: 18 };

test('memory returns to the pool after its last retimed copy, and the pool is bounded', () => {
  const pool = new VideoFramePool();
  const frame = pool.take(SMALL, { pts: 1 });
  const copy = frame.retimed({ pts: 2 });
  frame.release();
  expect([copy.pts, pool.idle]).toEqual([2, 0]);
  copy.release();
  expect(pool.idle).toBe(1);
  expect(() => copy.plane(0)).toThrow(/already released/);

  const [late, ...many] = Array.from({ length: 10 }, () => pool.take(SMALL));
  for (const each of many) each.release();
  expect(pool.idle).toBe(2);
  pool.clear();
  late.release();
  expect(pool.idle).toBe(0);
});

test('an impossible picture is refused with the reason', () => {
  expect(() => new VideoFramePool().take({ ...SMALL, width: 0 })).toThrow(/from 1 to 16384, not 0x18/);
  expect(() => new VideoFramePool().take({ ...SMALL, format: 'yuv' })).toThrow(/one of I420.*not yuv/);
});

async function through(frame, ...steps) {
  const scaler = new VideoScaler();
  let current = frame;
  for (const step of steps) {
    const next = await scaler.convert(current, { ...SMALL, ...step });
    current.release();
    current = next;
  }
  scaler.close();
  return current;
}

test.each(PIXEL_FORMATS)('a colour survives %s', async (format) => {
  const color = format === 'GRAY8' ? [90, 90, 90] : [200, 120, 40];
  const frame = await through(solidFrame(color, SMALL, { pts: 7 }), { format, width: 51 }, {});
  expectColor(colorAt(frame), color);
  expect(frame.pts).toBe(7);
  frame.release();
});

test.each([
  ['bt601', false, [81, 90, 240]],
  ['bt709', false, [63, 102, 240]],
  ['bt601', true, [76, 85, 255]],
])('red is right in %s (full range: %s), both ways', async (matrix, fullRange, bytes) => {
  const yuv = await through(
    solidFrame(RED, SMALL),
    { format: 'RGB' },
    { colorimetry: { matrix, fullRange } },
  );
  expectColor(yuvAt(yuv, 8, 8), bytes, 2);
  const rgb = await through(yuv, { format: 'RGB' });
  expectColor(colorAt(rgb), RED);
  rgb.release();
});

test('rates and pixel shapes become the fractions that people mean', () => {
  expect([25, 29.97, 23.976, 12.5].map((fps) => String(rateFraction(fps)))).toEqual([
    '25/1',
    '30000/1001',
    '24000/1001',
    '25/2',
  ]);
  expect([1, 64 / 45, 10 / 11, 0.75].map((ratio) => String(aspectFraction(ratio)))).toEqual([
    '1/1',
    '64/45',
    '10/11',
    '3/4',
  ]);
});
