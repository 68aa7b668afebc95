import type { Caps } from './caps.js';
import { printTypedValue, printValue } from './print.js';
import { type Structure, SYSTEM_MEMORY } from './structure.js';
import { featuresMatch } from './structure-algebra.js';
import { intersectValues } from './value-algebra.js';
import type { Value } from './values.js';

function mediaTypes(caps: Caps): string {
  return [...new Set(caps.structures.map(({ name }) => name))].join(' or ') || caps.toString();
}

function features(structure: Structure): string {
  return String(structure.features) || SYSTEM_MEMORY;
}

function contrast(a: Value, b: Value): string {
  const [typeA, typeB] = [a, b].map((value) => printTypedValue(value).split(')')[0]);
  // Without their types, 30 and 30/1 would look as if they should match.
  const print = typeA === typeB ? printValue : printTypedValue;
  return `${print(a)} against ${print(b)}`;
}

function disagreements(a: Structure, b: Structure): string[] {
  const found = featuresMatch(a, b) ? [] : [`features: ${features(a)} against ${features(b)}`];
  for (const [field, ours] of a.fields) {
    const theirs = b.get(field);
    if (theirs !== undefined && intersectValues(ours, theirs) === undefined) {
      found.push(`${field}: ${contrast(ours, theirs)}`);
    }
  }
  return found;
}

/** Why `a` does not fit `b`, from their closest structures: `width: 640 against [ 1, 320 ]`. */
export function explainMismatch(a: Caps, b: Caps): string {
  const pairs = a.structures.flatMap((ours) =>
    b.structures
      .filter(({ name }) => name === ours.name)
      .map((theirs) => ({ ours, theirs, found: disagreements(ours, theirs) })),
  );
  const [closest] = pairs.sort((x, y) => x.found.length - y.found.length);
  if (!closest) return `media type: ${mediaTypes(a)} against ${mediaTypes(b)}`;
  if (closest.found.length > 0) return closest.found.join(', and ');
  // They intersect, so what failed was a test for a subset.
  for (const [field, wanted] of closest.theirs.fields) {
    if (!closest.ours.has(field)) return `${field}: not set against ${printValue(wanted)}`;
  }
  return `${a.toString()} against ${b.toString()}`;
}
