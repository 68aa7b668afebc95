import { type Fraction, isInt } from './scalars.js';

/** The multiples of `step` from `min` to `max`, both included. */
export class IntRange {
  constructor(
    readonly min: number,
    readonly max: number,
    readonly step = 1,
  ) {
    if (![min, max, step].every(isInt) || min >= max || step < 1) {
      throw new RangeError(
        `an int range needs 32-bit integers with min below max and a positive step, but got [ ${min}, ${max}, ${step} ]`,
      );
    }
    if (min % step !== 0 || max % step !== 0) {
      throw new RangeError(`the ends of the range [ ${min}, ${max} ] must be multiples of its step ${step}`);
    }
    Object.freeze(this);
  }
}

/** The doubles from `min` to `max`, both included. */
export class DoubleRange {
  constructor(
    readonly min: number,
    readonly max: number,
  ) {
    if (!(Number.isFinite(min) && Number.isFinite(max) && min < max)) {
      throw new RangeError(`a range needs finite ends with min below max, but got [ ${min}, ${max} ]`);
    }
    Object.freeze(this);
  }
}

/** The fractions from `min` to `max`, both included. */
export class FractionRange {
  constructor(
    readonly min: Fraction,
    readonly max: Fraction,
  ) {
    if (min.compare(max) >= 0) {
      throw new RangeError(`a range needs min below max, but got [ ${min.toString()}, ${max.toString()} ]`);
    }
    Object.freeze(this);
  }
}

export type Range = IntRange | DoubleRange | FractionRange;

export function isRange(value: unknown): value is Range {
  return value instanceof IntRange || value instanceof DoubleRange || value instanceof FractionRange;
}
