import { expect } from 'vitest';
import { yuvBytes, yuvToRgb } from '../../src/media/video/color.js';
import { VideoFramePool } from '../../src/media/video/pool.js';

export const RED = [255, 0, 0];
export const GREEN = [0, 255, 0];
export const BLUE = [0, 0, 255];
export const BLACK = [0, 0, 0];
export const WHITE = [255, 255, 255];

/** The bytes of each plane of an I420 frame at a pixel. */
export function yuvAt(frame, x, y) {
  return [0, 1, 1].map((shift, index) => {
    const { data, stride } = frame.plane(index);
    return data[(y >> shift) * stride + (x >> shift)];
  });
}

/** Red, green and blue at a pixel of an I420 or RGB frame; by default at its centre. */
export function colorAt(frame, x = frame.width >> 1, y = frame.height >> 1) {
  if (frame.format === 'RGB') {
    const { data, stride } = frame.plane(0);
    return [...data.subarray(y * stride + 3 * x, y * stride + 3 * x + 3)];
  }
  if (frame.format !== 'I420') throw new Error(`cannot read colours from ${frame.format}`);
  return yuvToRgb(yuvAt(frame, x, y), frame.colorimetry).map((value) =>
    Math.min(255, Math.max(0, Math.round(value))),
  );
}

export const isNear = (actual, expected, tolerance = 6) =>
  expected.every((value, index) => Math.abs(actual[index] - value) <= tolerance);

export function expectColor(actual, expected, tolerance) {
  expect(isNear(actual, expected, tolerance), `[${actual}] should be near [${expected}]`).toBe(true);
}

/** An I420 (or A420) frame whose bytes are `sample(plane, x, y)`. The caller releases it. */
export function paintedFrame(picture, sample, timing) {
  const pool = new VideoFramePool();
  const frame = pool.take({ format: 'I420', ...picture }, timing);
  pool.clear();
  frame.memory.planes.forEach(({ data, stride }, plane) => {
    const shift = plane === 1 || plane === 2 ? 1 : 0;
    for (let y = 0; y << shift < frame.height; y++) {
      for (let x = 0; x << shift < frame.width; x++) data[y * stride + x] = sample(plane, x, y);
    }
  });
  return frame;
}

/** An I420 frame of one colour. The caller releases it. */
export function solidFrame([red, green, blue], picture, timing) {
  const colorimetry = picture.colorimetry ?? { matrix: 'bt601', fullRange: false };
  const bytes = yuvBytes((red << 16) | (green << 8) | blue, colorimetry);
  return paintedFrame({ ...picture, colorimetry }, (plane) => bytes[plane], timing);
}

/** Notes the timing and format of each frame that reaches a fakesink, and what `read` makes of it. */
export function recordFrames(sink, read = () => ({})) {
  const seen = [];
  sink.on('handoff', (frame) => {
    const { pts, duration, width, height, format, pixelAspectRatio } = frame;
    seen.push({ pts, duration, width, height, format, pixelAspectRatio, ...read(frame) });
  });
  return seen;
}
