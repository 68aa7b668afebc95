import type { Rectangle } from '../show/filters.js';

/** In fractions of the canvas, as all sizes here. */
const SMALLEST = 0.04;
const LARGEST = 4;
const SNAP = 0.012;
const GUIDES = [0, 0.5, 1];

const clamp = (value: number, least: number, most: number): number =>
  Math.round(Math.min(Math.max(value, least), most) * 1e4) / 1e4;

/** How far to go on, so that one of `edges` meets a guide near it. */
function pull(...edges: number[]): number {
  const gaps = edges.flatMap((edge) => GUIDES.map((guide) => guide - edge));
  return gaps.find((gap) => Math.abs(gap) < SNAP) ?? 0;
}

/** A part of it stays on the canvas, where it can be taken hold of again. */
export function moved(
  { x, y, width, height }: Rectangle,
  right: number,
  down: number,
  snaps: boolean,
): Rectangle {
  const along = (start: number, size: number): number =>
    clamp(start + (snaps ? pull(start, start + size) : 0), SMALLEST - size, 1 - SMALLEST);
  return { x: along(x + right, width), y: along(y + down, height), width, height };
}

/** Moves the bottom right corner. */
export function resized(
  { x, y, width, height }: Rectangle,
  right: number,
  down: number,
  snaps: boolean,
): Rectangle {
  const along = (start: number, size: number): number =>
    clamp(size + (snaps ? pull(start + size) : 0), SMALLEST + Math.max(0, -start), LARGEST);
  return { x, y, width: along(x, width + right), height: along(y, height + down) };
}
