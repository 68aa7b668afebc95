import { cutRange, intersectRange, joinIntRanges } from './range-algebra.js';
import { isRange } from './ranges.js';
import { allPairs, alternatives, anyOf, isSame, type Value, ValueArray, ValueList } from './values.js';

/** What both values allow, in the order of `a`, or undefined when that is nothing. */
export function intersectValues(a: Value, b: Value): Value | undefined {
  // Long lists of format names are most of what a link compares.
  if (typeof a === 'string' && b instanceof ValueList && b.values.includes(a)) return a;
  if (a instanceof ValueList) return anyOf(a.values.flatMap((choice) => intersectValues(choice, b) ?? []));
  if (b instanceof ValueList) return anyOf(b.values.flatMap((choice) => intersectValues(a, choice) ?? []));
  if (isRange(a)) return intersectRange(a, b);
  if (isRange(b)) return intersectRange(b, a);
  if (a instanceof ValueArray && b instanceof ValueArray) {
    if (a.values.length !== b.values.length) return undefined;
    const members = a.values.flatMap((member, i) => intersectValues(member, b.values[i] as Value) ?? []);
    return members.length === a.values.length ? new ValueArray(members) : undefined;
  }
  return isSame(a, b) ? a : undefined;
}

function piecesOutside(a: Value, b: Value): readonly Value[] {
  let pieces = alternatives(a);
  for (const cut of alternatives(b)) pieces = pieces.flatMap((piece) => cutOut(piece, cut));
  return pieces;
}

function cutOut(piece: Value, cut: Value): Value[] {
  if (piece instanceof ValueArray) {
    return cut instanceof ValueArray && allPairs(piece, cut, isValueSubset) ? [] : [piece];
  }
  const common = intersectValues(piece, cut);
  if (common === undefined) return [piece];
  return isRange(piece) ? cutRange(piece, common) : [];
}

/** What `a` allows and `b` does not, or undefined when that is nothing. */
export function subtractValues(a: Value, b: Value): Value | undefined {
  return anyOf(piecesOutside(a, b));
}

export function isValueSubset(a: Value, b: Value): boolean {
  return a === b || piecesOutside(a, b).length === 0;
}

/** What either value allows. */
export function uniteValues(a: Value, b: Value): Value {
  return joinIntRanges(a, b) ?? anyOf([a, b]) ?? a;
}
