import { MILLISECOND } from '../../../core/clock.js';

const WINDOW = 400 * MILLISECOND;
/** One stall can touch two windows, so it takes three to call an input late. */
const LATE_WINDOWS = 3;
const EARLY_WINDOWS = 12;
const LEAST_HEADROOM = 2 * MILLISECOND;
const WANTED_HEADROOM = 5 * MILLISECOND;
/** Delay is given back only when this much is spare, or it would come and go with the jitter. */
const SPARE_HEADROOM = 25 * MILLISECOND;

/** Decides how long after its timestamps a live input is played: 0, unless it keeps missing its time. */
export class Lateness {
  /** In µs. */
  delay = 0;
  #windowEnd: number | undefined;
  #least = Number.POSITIVE_INFINITY;
  /** The least headroom in each recent window, newest last. */
  #history: number[] = [];

  /**
   * Notes that sound for `pts` came when the mix had reached `due`. Returns true when the delay grew
   * because sound is being lost, and so must take effect at once.
   */
  observe(pts: number, due: number): boolean {
    this.#windowEnd ??= due + WINDOW;
    this.#least = Math.min(this.#least, pts + this.delay - due);
    if (due < this.#windowEnd) return false;
    this.#history = [...this.#history, this.#least].slice(-EARLY_WINDOWS);
    this.#windowEnd = due + WINDOW;
    this.#least = Number.POSITIVE_INFINITY;

    const best = Math.max(...this.#history.slice(-LATE_WINDOWS));
    if (this.#history.length >= LATE_WINDOWS && best < LEAST_HEADROOM) {
      this.restart(this.delay + WANTED_HEADROOM - best);
      return best < -LEAST_HEADROOM;
    }
    const worst = Math.min(...this.#history);
    if (this.delay > 0 && this.#history.length === EARLY_WINDOWS && worst > SPARE_HEADROOM) {
      this.restart(Math.max(0, this.delay + WANTED_HEADROOM - worst));
    }
    return false;
  }

  /** Takes another delay, and forgets what was measured with the old one. */
  restart(delay: number): void {
    this.delay = delay;
    this.#history = [];
    this.#windowEnd = undefined;
    this.#least = Number.POSITIVE_INFINITY;
  }
}
