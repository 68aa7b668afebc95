import { DoubleRange, FractionRange, IntRange, isRange, type Range } from './ranges.js';
import { Bitmask, Double, Fraction, isInt, OpaqueValue } from './scalars.js';

/** What a field holds. A `number` is always an int: any other number becomes a `Double`. */
export type Value =
  | number
  | string
  | boolean
  | Uint8Array
  | Double
  | Fraction
  | Bitmask
  | OpaqueValue
  | Range
  | ValueList
  | ValueArray;

/** Any one of `values`, the preferred one first: `{ I420, NV12 }`. */
export class ValueList {
  readonly kind = 'list';
  readonly values: readonly Value[];

  constructor(values: readonly Value[]) {
    this.values = Object.freeze(values.map(toValue));
    Object.freeze(this);
  }
}

/** All of `values`, in order: `< 1, 2 >`. */
export class ValueArray {
  readonly kind = 'array';
  readonly values: readonly Value[];

  constructor(values: readonly Value[]) {
    this.values = Object.freeze(values.map(toValue));
    Object.freeze(this);
  }
}

const FROZEN_CLASSES = [Fraction, ValueList, Double, Bitmask, OpaqueValue, ValueArray];

/** Checks what a caller gave as a value, and copies bytes, which cannot be frozen. */
export function toValue(value: Value): Value {
  if (typeof value === 'number') return isInt(value) ? value || 0 : new Double(value);
  if (typeof value === 'string' || typeof value === 'boolean') return value;
  if (value instanceof Uint8Array) return new Uint8Array(value);
  if (isRange(value) || FROZEN_CLASSES.some((type) => value instanceof type)) return value;
  throw new TypeError(
    `a caps value must be a number, string, boolean, Uint8Array, Fraction, range or ValueList, but got ${String(value)}`,
  );
}

/** The choices that a value offers: a list's members, or else the value itself. */
export function alternatives(value: Value): readonly Value[] {
  return value instanceof ValueList ? value.values.flatMap(alternatives) : [value];
}

/** The simplest value that offers `choices`, or undefined when there are none. */
export function anyOf(choices: readonly Value[]): Value | undefined {
  const distinct: Value[] = [];
  for (const choice of choices.flatMap(alternatives)) {
    if (!distinct.some((seen) => isSame(seen, choice))) distinct.push(choice);
  }
  return distinct.length > 1 ? new ValueList(distinct) : distinct[0];
}

/** Whether two values are written alike, apart from the order of lists. */
export function isSame(a: Value, b: Value): boolean {
  if (typeof a !== 'object' || typeof b !== 'object' || a === b) return a === b;
  if (a instanceof Uint8Array) return b instanceof Uint8Array && Buffer.compare(a, b) === 0;
  if (a instanceof Fraction) {
    return b instanceof Fraction && a.numerator === b.numerator && a.denominator === b.denominator;
  }
  if (a instanceof Double) return b instanceof Double && a.value === b.value;
  if (a instanceof Bitmask) return b instanceof Bitmask && a.bits === b.bits;
  if (a instanceof OpaqueValue) return b instanceof OpaqueValue && a.type === b.type && a.text === b.text;
  if (a instanceof IntRange) {
    return b instanceof IntRange && a.min === b.min && a.max === b.max && a.step === b.step;
  }
  if (a instanceof DoubleRange) return b instanceof DoubleRange && a.min === b.min && a.max === b.max;
  if (a instanceof FractionRange) {
    return b instanceof FractionRange && isSame(a.min, b.min) && isSame(a.max, b.max);
  }
  if (a instanceof ValueArray) return b instanceof ValueArray && allPairs(a, b, isSame);
  return b instanceof ValueList && hasAllOf(a, b) && hasAllOf(b, a);
}

function hasAllOf(list: ValueList, other: ValueList): boolean {
  return other.values.every((wanted) => list.values.some((value) => isSame(value, wanted)));
}

/** Whether two arrays are equally long, and `test` holds for their members at each position. */
export function allPairs(a: ValueArray, b: ValueArray, test: (a: Value, b: Value) => boolean): boolean {
  return a.values.length === b.values.length && a.values.every((x, i) => test(x, b.values[i] as Value));
}

export function isFixedValue(value: Value): boolean {
  if (value instanceof ValueArray) return value.values.every(isFixedValue);
  return !(value instanceof ValueList || isRange(value));
}
