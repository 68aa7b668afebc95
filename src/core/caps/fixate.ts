import { DoubleRange, FractionRange, IntRange, isRange } from './ranges.js';
import { Double, Fraction } from './scalars.js';
import { intersectValues } from './value-algebra.js';
import { alternatives, type Value, ValueArray, ValueList } from './values.js';

/** The first choice of a list and the lowest of a range. */
export function fixateValue(value: Value): Value {
  if (value instanceof ValueList) {
    const [first] = alternatives(value);
    if (first === undefined) throw new RangeError('an empty list has no value to fixate to');
    return fixateValue(first);
  }
  if (value instanceof ValueArray) return new ValueArray(value.values.map(fixateValue));
  if (value instanceof DoubleRange) return new Double(value.min);
  return isRange(value) ? value.min : value;
}

function magnitude(value: Value): number {
  if (value instanceof Double) return value.value;
  return typeof value === 'number' || value instanceof Fraction ? value.valueOf() : Number.NaN;
}

function nearestWithin(choice: Value, target: number): Value {
  if (Number.isNaN(target)) return fixateValue(choice);
  if (choice instanceof IntRange) {
    return Math.min(choice.max, Math.max(choice.min, Math.round(target / choice.step) * choice.step));
  }
  if (choice instanceof DoubleRange) return new Double(Math.min(choice.max, Math.max(choice.min, target)));
  if (choice instanceof FractionRange) {
    if (target >= choice.max.valueOf()) return choice.max;
    return target > choice.min.valueOf() && Number.isInteger(target) ? new Fraction(target) : choice.min;
  }
  return fixateValue(choice);
}

/** `target` if `value` allows it, else the closest number that it allows, else its first choice. */
export function nearestValue(value: Value, target: Value): Value {
  const exact = intersectValues(value, target);
  if (exact !== undefined) return fixateValue(exact);
  const wanted = magnitude(target);
  let best = fixateValue(value);
  let bestDistance = Number.POSITIVE_INFINITY;
  for (const choice of alternatives(value)) {
    const candidate = nearestWithin(choice, wanted);
    const distance = Math.abs(magnitude(candidate) - wanted);
    if (distance < bestDistance) [best, bestDistance] = [candidate, distance];
  }
  return best;
}
