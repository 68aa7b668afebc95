import { MILLISECOND, SECOND } from '../../core/clock.js';

const FIRST_RETRY = 250 * MILLISECOND;
const SLOWEST_RETRY = 4 * SECOND;

/** The waits between attempts: short after a success, and longer with each failure in a row. */
export class Backoff {
  #wait = FIRST_RETRY;

  /** How long to wait now, in µs. */
  next(): number {
    const wait = this.#wait;
    this.#wait = Math.min(wait * 2, SLOWEST_RETRY);
    return wait;
  }

  reset(): void {
    this.#wait = FIRST_RETRY;
  }
}
