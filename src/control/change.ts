import { setImmediate as nextTurn } from 'node:timers/promises';
import { asError } from '../core/errors.js';
import type { MaybePromise } from '../core/flow.js';
import { holdMixers } from '../core/mixer-hold.js';

type Step = () => MaybePromise<unknown>;
/** Stops a stream, and returns the function that lets it go on. */
type Hold = () => MaybePromise<() => void>;

/** What has a port or a name that only one can have. */
interface Holder {
  readonly open: Step;
  readonly close: Step;
}

/**
 * One command, or one atomic list of them, on its way in: prepare, swap, release.
 *
 * An action prepares. It checks, takes what can fail (a port, a file, a codec) and updates its bookkeeping,
 * and says how to undo each of those. What viewers would notice waits for the swap, and what cannot be
 * undone waits for the release.
 */
export class Change {
  /** The action that is being prepared, for the errors of its steps in the swap. */
  subject = '';
  readonly #undos: Step[] = [];
  readonly #handovers: Step[] = [];
  readonly #rewirings: Step[] = [];
  readonly #swaps: Step[] = [];
  readonly #releases: Step[] = [];
  readonly #holds = new Map<object, Hold>();
  readonly #givenUp = new Map<string, Holder>();
  readonly #copiedMaps = new Set<object>();

  /** Whether its swap has more than one step, which is known once all is prepared. */
  get isCompound(): boolean {
    return this.#rewirings.length + this.#swaps.length > 1;
  }

  /** Runs, latest first, when this or a later action of the change fails. */
  onRollback(undo: Step): void {
    this.#undos.push(undo);
  }

  /** Runs in order once all is prepared. It must not fail or wait for I/O, so that no frame comes between. */
  onSwap(swap: Step): void {
    this.#swaps.push(swap);
  }

  /**
   * A part of the swap that may fail, or must keep its order with one that may. It calls `onRollback` for what
   * it does. These all run before the first `onSwap`, which is why those need no undoing.
   */
  onRewire(rewire: Step): void {
    this.#rewirings.push(this.#blamed(rewire));
  }

  /** Says that `holder` goes in this change, so that a later action may take its `resource`. */
  giveUp(resource: string, holder: Holder): void {
    this.#givenUp.set(resource, holder);
  }

  /**
   * Opens what needs `resources`. Where an earlier action gives one up, that waits until all is prepared, so
   * that a list which fails has not disturbed the old holder.
   */
  async take(resources: readonly string[], taker: Holder): Promise<void> {
    const holders = resources.flatMap((resource) => this.#givenUp.get(resource) ?? []);
    for (const resource of resources) this.#givenUp.delete(resource);
    if (holders.length === 0) return void (await taker.open());
    const handover = async (): Promise<void> => {
      for (const holder of holders) {
        await holder.close();
        this.onRollback(holder.open);
      }
      await taker.open();
      this.onRollback(taker.close);
    };
    this.#handovers.push(this.#blamed(handover));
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
    if (!map.has(key)) return;
    // One copy for a whole change, or emptying a map would take quadratic time and memory.
    if (!this.#copiedMaps.has(map)) {
      const before = [...map];
      this.#copiedMaps.add(map);
      this.onRollback(() => {
        map.clear();
        for (const entry of before) map.set(...entry);
      });
    }
    const value = map.get(key) as V;
    map.delete(key);
    this.onRollback(() => map.set(key, value));
  }

  /** Prepares with `prepare`, and then makes the change or takes it back. */
  static async make<T>(prepare: (change: Change) => MaybePromise<T>): Promise<T> {
    const change = new Change();
    let result: T;
    try {
      result = await prepare(change);
      await change.#swap();
    } catch (error) {
      await change.#rollBackTo(0);
      throw error;
    }
    await runAll(change.#releases);
    return result;
  }

  #blamed(step: Step): Step {
    const { subject } = this;
    return async () => {
      try {
        await step();
      } catch (cause) {
        throw new Error(`${subject}: ${asError(cause).message}`, { cause });
      }
    };
  }

  async #swap(): Promise<void> {
    for (const handover of this.#handovers) await handover();
    if (!this.isCompound) return this.#runSwaps();
    const resumes: (() => void)[] = [];
    try {
      for (const hold of this.#holds.values()) resumes.push(await hold());
      // In a turn of its own, no timer and no finished codec call can come between two swaps.
      await nextTurn();
      await holdMixers(() => this.#runSwaps());
    } finally {
      for (const resume of resumes) resume();
    }
  }

  async #runSwaps(): Promise<void> {
    const prepared = this.#undos.length;
    try {
      for (const step of [...this.#rewirings, ...this.#swaps]) await step();
    } catch (error) {
      // While the streams are still held, so that no frame shows the half that was done.
      await this.#rollBackTo(prepared);
      throw error;
    }
  }

  async #rollBackTo(count: number): Promise<void> {
    await runAll(this.#undos.splice(count).reverse()).catch(() => {});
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
