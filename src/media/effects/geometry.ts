import type { Rectangle } from '../video/compositor/rectangles.js';

/** The filters for each way to turn or mirror a picture, by GStreamer's names and in its order. */
export const FLIPS = {
  none: '',
  clockwise: 'transpose=clock',
  'rotate-180': 'hflip,vflip',
  counterclockwise: 'transpose=cclock',
  'horizontal-flip': 'hflip',
  'vertical-flip': 'vflip',
  'upper-left-diagonal': 'transpose=cclock_flip',
  'upper-right-diagonal': 'transpose=clock_flip',
} as const;

/** The filters for a clockwise turn. Only right angles change the size; others leave black corners. */
export function turn(degrees: number): string {
  const quarters = (((degrees % 360) + 360) % 360) / 90;
  const exact = [FLIPS.none, FLIPS.clockwise, FLIPS['rotate-180'], FLIPS.counterclockwise][quarters];
  return exact ?? `rotate=${(quarters * Math.PI) / 2}`;
}

export function crop({ x, y, width, height }: Rectangle): string {
  return `crop=w=${width}:h=${height}:x=${x}:y=${y}:exact=1`;
}

/** Joins filters, some of which may be none. */
export const chainOf = (...filters: readonly (string | false)[]): string => filters.filter(Boolean).join(',');
