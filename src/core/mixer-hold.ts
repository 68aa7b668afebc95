import { settlesWithin } from './waiting.js';

/** Live mixers make up for a hold-up of this length without skipping a frame. */
const LONGEST_HOLD_MS = 200;

const holds = new Set<Promise<unknown>>();

/**
 * Keeps live mixers from starting an output until `task` has ended, so that all of it lands on one. A turn
 * of the event loop is not enough for that: relinking can itself wake a mixer.
 */
export function holdMixers<T>(task: () => Promise<T>): Promise<T> {
  const result = Promise.resolve().then(task);
  const hold: Promise<unknown> = settlesWithin(
    result.catch(() => {}),
    LONGEST_HOLD_MS,
  ).then(() => holds.delete(hold));
  holds.add(hold);
  return result;
}

/** What a live mixer must wait for before it starts an output, if anything. */
export function mixersHeld(): Promise<unknown> | undefined {
  return holds.size === 0 ? undefined : Promise.all(holds);
}
