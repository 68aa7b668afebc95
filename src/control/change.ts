import { setImmediate as nextTurn } from 'node:timers/promises';
import type { MaybePromise } from '../core/flow.js';
import { holdMixers } from '../core/mixer-hold.js';

type Step = () => MaybePromise<unknown>;
/** Stops a stream, and returns the function that lets it go on. */
type Hold = () => MaybePromise<() => void>;

/**
 * One command, or one atomic list of them, on its way in: prepare, swap, release.
 *
 * An action prepares. It checks, takes what can fail (a port, a file, a codec) and updates its bookkeeping,
 * and says how to undo each of those. What viewers would notice waits for the swap, and what cannot be
 * undone waits for the release.
 */
export class Change {
  readonly #undos: Step[] = [];
  readonly #swaps: Step[] = [];
  readonly #releases: Step[] = [];
  readonly #holds = new Map<object, Hold>();

  /**
   * Whether it has more than one swap, which is known once all is prepared. A lone swap may still refuse,
   * since nothing else has happened by then.
   */
  get isCompound(): boolean {
    return this.#swaps.length > 1;
  }

  /** Runs, latest first, when this or a later action of the change fails. */
  onRollback(undo: Step): void {
    this.#undos.push(undo);
  }

  /**
   * Runs in order once all is prepared. It must not fail or wait for I/O, so that no frame comes between.
   * Should a later swap fail all the same, `undo` takes this one back.
   */
  onSwap(swap: Step, undo?: Step): void {
    this.#swaps.push(async () => {
      await swap();
      if (undo) this.#undos.push(undo);
    });
  }

  /** Keeps a stream still from before the first swap of a compound change until after the last. */
  holdForSwaps(stream: object, hold: Hold): void {
    this.#holds.set(stream, hold);
  }

  /** Runs in order after the swap, and before the reply: closing, and other slow work. */
  onRelease(release: Step): void {
    this.#releases.push(release);
  }

  /** Copies the defined values of `patch` into bookkeeping, until a rollback. */
  assign<T extends object>(target: T, patch: { readonly [K in keyof T]?: T[K] | undefined }): T {
    for (const key of Object.keys(patch) as (keyof T)[]) {
      const [before, value] = [target[key], patch[key]];
      if (value === undefined) continue;
      target[key] = value;
      this.onRollback(() => {
        target[key] = before;
      });
    }
    return target;
  }

  /** Sets a key of a map, until a rollback. */
  put<K, V>(map: Map<K, V>, key: K, value: V): V {
    const before = map.get(key);
    this.onRollback(() => (before === undefined ? map.delete(key) : map.set(key, before)));
    map.set(key, value);
    return value;
  }

  /** Deletes a key of a map, until a rollback, which also restores the order. */
  delete<K, V>(map: Map<K, V>, key: K): void {
    const before = [...map];
    map.delete(key);
    this.onRollback(() => {
      map.clear();
      for (const entry of before) map.set(...entry);
    });
  }

  /** Prepares with `prepare`, and then makes the change or takes it back. */
  static async make<T>(prepare: (change: Change) => MaybePromise<T>): Promise<T> {
    const change = new Change();
    let result: T;
    try {
      result = await prepare(change);
      await change.#swap();
    } catch (error) {
      await runAll(change.#undos.toReversed()).catch(() => {});
      throw error;
    }
    await runAll(change.#releases);
    return result;
  }

  async #swap(): Promise<void> {
    if (!this.isCompound) return void (await this.#swaps[0]?.());
    const resumes: (() => void)[] = [];
    try {
      for (const hold of this.#holds.values()) resumes.push(await hold());
      // In a turn of its own, no timer and no finished codec call can come between two swaps.
      await nextTurn();
      await holdMixers(async () => {
        for (const swap of this.#swaps) await swap();
      });
    } finally {
      for (const resume of resumes) resume();
    }
  }
}

/** Runs every step even when some fail, and then throws the first failure. */
async function runAll(steps: readonly Step[]): Promise<void> {
  const failures: unknown[] = [];
  for (const step of steps) {
    try {
      await step();
    } catch (thrown) {
      failures.push(thrown);
    }
  }
  if (failures.length > 0) throw failures[0];
}
