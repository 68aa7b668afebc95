import { DoubleRange, FractionRange, IntRange, type Range } from './ranges.js';
import { Double, Fraction, greatestCommonDivisor } from './scalars.js';
import type { Value } from './values.js';

/** Cutting a coarse range out of a fine one leaves one piece for each step. More than this are not listed. */
const MAX_PIECES = 1024;

/** The ints, doubles or fractions between two ends, as no value, one value or a range. */
function ints(min: number, max: number, step: number): Value[] {
  if (min > max) return [];
  return [min === max ? min || 0 : new IntRange(min || 0, max || 0, step)];
}

function doubles(min: number, max: number): Value[] {
  if (min > max) return [];
  return [min === max ? new Double(min) : new DoubleRange(min, max)];
}

function fractions(min: Fraction, max: Fraction): Value[] {
  const order = min.compare(max);
  if (order > 0) return [];
  return [order === 0 ? min : new FractionRange(min, max)];
}

const lower = (a: Fraction, b: Fraction): Fraction => (a.compare(b) <= 0 ? a : b);
const higher = (a: Fraction, b: Fraction): Fraction => (a.compare(b) >= 0 ? a : b);

function contains(range: Range, value: Value): boolean {
  if (range instanceof IntRange) {
    return typeof value === 'number' && value >= range.min && value <= range.max && value % range.step === 0;
  }
  if (range instanceof DoubleRange) {
    return value instanceof Double && value.value >= range.min && value.value <= range.max;
  }
  return value instanceof Fraction && value.compare(range.min) >= 0 && value.compare(range.max) <= 0;
}

/** What a range has in common with a single value or another range. */
export function intersectRange(a: Range, b: Value): Value | undefined {
  if (a instanceof IntRange && b instanceof IntRange) {
    const step = (a.step / greatestCommonDivisor(a.step, b.step)) * b.step;
    const min = Math.ceil(Math.max(a.min, b.min) / step) * step;
    const max = Math.floor(Math.min(a.max, b.max) / step) * step;
    return ints(min, max, step)[0];
  }
  if (a instanceof DoubleRange && b instanceof DoubleRange) {
    return doubles(Math.max(a.min, b.min), Math.min(a.max, b.max))[0];
  }
  if (a instanceof FractionRange && b instanceof FractionRange) {
    return fractions(higher(a.min, b.min), lower(a.max, b.max))[0];
  }
  return contains(a, b) ? b : undefined;
}

/**
 * The pieces of `range` outside `cut`, which lies within it. As in GStreamer, ranges of doubles and fractions
 * have no open ends, so the points at which they are cut stay in.
 */
export function cutRange(range: Range, cut: Value): Value[] {
  if (range instanceof IntRange) return cutIntRange(range, cut as number | IntRange);
  if (range instanceof DoubleRange && cut instanceof DoubleRange) {
    return [...doubles(range.min, cut.min), ...doubles(cut.max, range.max)].filter(
      (piece) => piece instanceof DoubleRange,
    );
  }
  if (range instanceof FractionRange && cut instanceof FractionRange) {
    return [...fractions(range.min, cut.min), ...fractions(cut.max, range.max)].filter(
      (piece) => piece instanceof FractionRange,
    );
  }
  return [range];
}

function cutIntRange(range: IntRange, cut: number | IntRange): Value[] {
  const { step } = range;
  const hole = typeof cut === 'number' ? { min: cut, max: cut, step } : cut;
  const between: Value[] = [];
  if (hole.step !== step) {
    if ((hole.max - hole.min) / hole.step > MAX_PIECES) return [range];
    for (let at = hole.min; at < hole.max; at += hole.step) {
      between.push(...ints(at + step, at + hole.step - step, step));
    }
  }
  return [...ints(range.min, hole.min - step, step), ...between, ...ints(hole.max + step, range.max, step)];
}

/** One range for two ints or int ranges that overlap or touch, if there is one. */
export function joinIntRanges(a: Value, b: Value): IntRange | undefined {
  if (!(a instanceof IntRange)) return b instanceof IntRange ? joinIntRanges(b, a) : undefined;
  const { step } = a;
  const other = typeof b === 'number' && b % step === 0 ? { min: b, max: b } : undefined;
  const span = b instanceof IntRange && b.step === step ? b : other;
  if (!span || span.min > a.max + step || span.max < a.min - step) return undefined;
  return new IntRange(Math.min(a.min, span.min), Math.max(a.max, span.max), step);
}
