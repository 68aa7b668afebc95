/** One second in the engine's unit of time, the microsecond. */
export const SECOND = 1_000_000;
export const MILLISECOND = 1_000;

/** Cancels a scheduled call. */
export type Cancel = () => void;

/** A monotonic source of time, in whole microseconds. */
export abstract class Clock {
  abstract now(): number;

  /** Calls back once `now()` has reached `time`, and never synchronously. */
  abstract schedule(time: number, callback: () => void): Cancel;

  /** The UTC time at which this clock read 0, in microseconds since 1970. */
  abstract readonly epoch: number;

  /** Resolves with true at `time`, or with false as soon as `signal` aborts. */
  waitUntil(time: number, signal?: AbortSignal): Promise<boolean> {
    if (signal?.aborted) return Promise.resolve(false);
    return new Promise((resolve) => {
      const abort = (): void => {
        cancel();
        resolve(false);
      };
      const cancel = this.schedule(time, () => {
        signal?.removeEventListener('abort', abort);
        resolve(true);
      });
      signal?.addEventListener('abort', abort, { once: true });
    });
  }
}

const LONGEST_TIMEOUT_MS = 2 ** 31 - 1;

class SystemClock extends Clock {
  readonly epoch = Math.round(performance.timeOrigin * MILLISECOND);

  now(): number {
    return Math.round(performance.now() * MILLISECOND);
  }

  schedule(time: number, callback: () => void): Cancel {
    if (time <= this.now()) {
      const immediate = setImmediate(callback);
      return () => clearImmediate(immediate);
    }
    const arm = (): NodeJS.Timeout =>
      setTimeout(fire, Math.min(Math.ceil((time - this.now()) / MILLISECOND), LONGEST_TIMEOUT_MS));
    // Node's timers count from the start of the loop's turn, so they can fire early.
    const fire = (): void => {
      if (this.now() >= time) callback();
      else timer = arm();
    };
    let timer = arm();
    return () => clearTimeout(timer);
  }
}

/** The machine's monotonic clock, which a pipeline uses unless it is given another. */
export const systemClock: Clock = new SystemClock();
