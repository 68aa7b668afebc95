import { Caps, type Value } from '../../core/caps/index.js';

/** Fixed caps from the first of `candidates`, each field as near its wish as allowed. Absent ones are added. */
export function fixateTowards(candidates: Caps, wishes: Readonly<Record<string, Value>>): Caps {
  return new Caps(
    candidates.structures.slice(0, 1).map((first) => {
      let structure = first;
      for (const [field, wish] of Object.entries(wishes)) {
        structure = structure.has(field)
          ? structure.fixateNearest(field, wish)
          : structure.with({ [field]: wish });
      }
      return structure.fixate();
    }),
  );
}
