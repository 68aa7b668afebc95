export const INT_MIN = -(2 ** 31);
export const INT_MAX = 2 ** 31 - 1;

export function isInt(value: number): boolean {
  return Number.isInteger(value) && value >= INT_MIN && value <= INT_MAX;
}

export function greatestCommonDivisor(a: number, b: number): number {
  return b === 0 ? Math.abs(a) : greatestCommonDivisor(b, a % b);
}

/** A ratio of two 32-bit integers, kept in lowest terms with a positive denominator. */
export class Fraction {
  readonly numerator: number;
  readonly denominator: number;

  constructor(numerator: number, denominator = 1) {
    if (!isInt(numerator) || !isInt(denominator) || denominator === 0) {
      throw new RangeError(
        `a fraction needs two 32-bit integers, the second not 0, but got ${numerator}/${denominator}`,
      );
    }
    const divisor = greatestCommonDivisor(numerator, denominator) * Math.sign(denominator);
    this.numerator = numerator / divisor || 0;
    this.denominator = denominator / divisor;
    Object.freeze(this);
  }

  /** Negative, 0 or positive as this is below, equal to or above `other`. Exact. */
  compare(other: Fraction): number {
    return Number(
      BigInt(this.numerator) * BigInt(other.denominator) - BigInt(other.numerator) * BigInt(this.denominator),
    );
  }

  valueOf(): number {
    return this.numerator / this.denominator;
  }

  toString(): string {
    return `${this.numerator}/${this.denominator}`;
  }
}

/** A floating-point field. Caps tell it apart from an int of the same value. */
export class Double {
  constructor(readonly value: number) {
    if (!Number.isFinite(value)) throw new RangeError(`a double must be finite, but got ${value}`);
    Object.freeze(this);
  }
}

/** A 64-bit mask, such as `channel-mask`. */
export class Bitmask {
  constructor(readonly bits: bigint) {
    if (BigInt.asUintN(64, bits) !== bits) throw new RangeError(`a bitmask has 64 bits, but got ${bits}`);
    Object.freeze(this);
  }
}

/** A value of any other GStreamer type, such as `(uint)5`. It is kept as text, and matches only itself. */
export class OpaqueValue {
  constructor(
    readonly type: string,
    readonly text: string,
  ) {
    Object.freeze(this);
  }
}
