import { z } from 'zod';
import type { MediaBuffer } from '../../core/buffer.js';

/** The property of the elements that can report what passes. */
export const silent = z.boolean().default(true).describe('When false, post an info message for each buffer');

export function describeBuffer({ byteLength, pts, dts, duration, delta, discont }: MediaBuffer): string {
  const times = Object.entries({ pts, dts, duration }).flatMap(([name, time]) =>
    time === undefined ? [] : `${name} ${time} µs`,
  );
  return [`${byteLength} bytes`, ...times, ...(delta ? ['delta'] : []), ...(discont ? ['discont'] : [])].join(
    ', ',
  );
}
