import type { MaybePromise } from './flow.js';

/** Lets tasks sleep until something they depend on has changed. */
export class Condition {
  readonly #sleepers = new Set<() => void>();

  /** Resolves with true once `holds()`, or with false as soon as `signal` aborts. */
  async until(holds: () => boolean, signal?: AbortSignal): Promise<boolean> {
    while (!signal?.aborted) {
      if (holds()) return true;
      await new Promise<void>((resolve) => {
        const wake = (): void => {
          this.#sleepers.delete(wake);
          signal?.removeEventListener('abort', wake);
          resolve();
        };
        this.#sleepers.add(wake);
        signal?.addEventListener('abort', wake);
      });
    }
    return false;
  }

  notify(): void {
    if (this.#sleepers.size > 0) for (const wake of this.#sleepers) wake();
  }
}

/** Runs tasks one at a time, in the order asked. */
export class Turns {
  #last: Promise<unknown> = Promise.resolve();

  take<T>(task: () => MaybePromise<T>): Promise<T> {
    const result = this.#last.then(task);
    this.#last = result.catch(() => {});
    return result;
  }
}

/** Whether `work` settled within `milliseconds` of real time. It leaves no timer behind. */
export async function settlesWithin(work: Promise<unknown>, milliseconds: number): Promise<boolean> {
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise<boolean>((resolve) => {
    timer = setTimeout(resolve, milliseconds, false);
  });
  try {
    return await Promise.race([work.then(() => true), late]);
  } finally {
    clearTimeout(timer);
  }
}
