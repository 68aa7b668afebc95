import { Structure } from './structure.js';
import { intersectValues, isValueSubset, subtractValues } from './value-algebra.js';
import { alternatives, isSame, ValueList } from './values.js';

export function haveSameFeatures({ features: a }: Structure, { features: b }: Structure): boolean {
  if (a === 'ANY' || b === 'ANY') return a === b;
  return a.length === b.length && a.every((feature) => b.includes(feature));
}

export function featuresMatch(a: Structure, b: Structure): boolean {
  return a.features === 'ANY' || b.features === 'ANY' || haveSameFeatures(a, b);
}

function coversKind(outer: Structure, inner: Structure): boolean {
  return outer.name === inner.name && (outer.features === 'ANY' || haveSameFeatures(outer, inner));
}

export function intersectStructures(a: Structure, b: Structure): Structure | undefined {
  if (a.name !== b.name || !featuresMatch(a, b)) return undefined;
  const fields = new Map(a.fields);
  for (const [field, theirs] of b.fields) {
    const ours = a.get(field);
    const common = ours === undefined ? theirs : intersectValues(ours, theirs);
    if (common === undefined) return undefined;
    fields.set(field, common);
  }
  return new Structure(a.name, fields, a.features === 'ANY' ? b.features : a.features);
}

/** An absent field allows anything, so a subset has at least the fields of its superset. */
export function isStructureSubset(subset: Structure, superset: Structure): boolean {
  if (!coversKind(superset, subset)) return false;
  for (const [field, allowed] of superset.fields) {
    const value = subset.get(field);
    if (value === undefined || !isValueSubset(value, allowed)) return false;
  }
  return true;
}

/**
 * The parts of `from` outside `cut`. It is undefined when nothing can be taken away: the two are disjoint,
 * or `cut` has a field that `from` leaves open, since caps cannot say "anything but".
 */
export function subtractStructures(from: Structure, cut: Structure): Structure[] | undefined {
  if (!coversKind(cut, from)) return undefined;
  const parts: Structure[] = [];
  for (const [field, removed] of cut.fields) {
    const value = from.get(field);
    if (value === undefined) return undefined;
    const rest = subtractValues(value, removed);
    if (rest === undefined) continue;
    if (isSame(rest, value) || isValueSubset(value, rest)) return undefined;
    parts.unshift(from.with({ [field]: rest }));
  }
  return parts;
}

/** One structure for each combination of the choices in its lists. */
export function expandLists(structure: Structure): Structure[] {
  for (const [field, value] of structure.fields) {
    if (value instanceof ValueList) {
      return alternatives(value).flatMap((choice) => expandLists(structure.with({ [field]: choice })));
    }
  }
  return [structure];
}
