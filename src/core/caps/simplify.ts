import type { Structure } from './structure.js';
import { haveSameFeatures, subtractStructures } from './structure-algebra.js';
import { uniteValues } from './value-algebra.js';
import { isSame, type Value } from './values.js';

/** One structure for two that differ in a single field. */
function unite(a: Structure, b: Structure): Structure | undefined {
  if (a.fields.size !== b.fields.size || ![...a.fields.keys()].every((field) => b.has(field))) {
    return undefined;
  }
  const [difference, ...others] = [...a.fields].filter(
    ([field, value]) => !isSame(value, b.get(field) as Value),
  );
  if (!difference || others.length > 0) return undefined;
  const [field, value] = difference;
  return b.with({ [field]: uniteValues(b.get(field) as Value, value) });
}

function byNameThenMostFields(a: Structure, b: Structure): number {
  if (a.name !== b.name) return a.name < b.name ? -1 : 1;
  return b.fields.size - a.fields.size;
}

/** The same formats in fewer structures. The order of preference is lost. */
export function simplifyStructures(structures: readonly Structure[]): Structure[] {
  const result = structures.toSorted(byNameThenMostFields);
  for (let i = result.length - 1; i >= 0; i--) {
    for (let j = result.length - 1; j >= 0; j--) {
      const [current, other] = [result[i] as Structure, result[j] as Structure];
      if (i === j || current.name !== other.name || !haveSameFeatures(current, other)) continue;
      const rest = subtractStructures(current, other);
      if (rest?.length === 1) {
        result[i] = rest[0] as Structure;
        continue;
      }
      const both = rest?.length === 0 ? other : unite(current, other);
      if (!both) continue;
      result[j] = both;
      result.splice(i, 1);
      break;
    }
  }
  return result;
}
