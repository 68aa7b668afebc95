import { MediaBuffer } from '../core/buffer.js';
import { type Clock, SECOND } from '../core/clock.js';
import type { Pad } from '../core/pads/pad.js';

const SMOOTHING = 0.1;
const GIVE_UP_AFTER = 10 * SECOND;

/** Times one buffer at a time from one place to another, knowing it again by its timestamp. */
export class Stopwatch {
  #average: number | undefined;
  #sample: { readonly pts: number; readonly left: number } | undefined;

  start({ pts }: MediaBuffer, clock: Clock): void {
    if (pts === undefined) return;
    const now = clock.now();
    if (!this.#sample || now - this.#sample.left > GIVE_UP_AFTER) this.#sample = { pts, left: now };
  }

  stop({ pts = -1, discont }: MediaBuffer, clock: Clock): void {
    if (!this.#sample || pts < this.#sample.pts) return;
    const delay = clock.now() - this.#sample.left;
    // After a gap, such as a decoder's sleep, this is not the buffer that was timed.
    if (!discont) this.#average = (this.#average ?? delay) * (1 - SMOOTHING) + delay * SMOOTHING;
    this.#sample = undefined;
  }

  /** In microseconds. */
  get average(): number {
    return Math.round(this.#average ?? 0);
  }
}

/** A stopwatch between two pads. */
export class DelayMeter extends Stopwatch {
  constructor(start: Pad, end: Pad, clock: Clock) {
    super();
    start.addProbe((item) => {
      if (item instanceof MediaBuffer) this.start(item, clock);
    });
    end.addProbe((item) => {
      if (item instanceof MediaBuffer) this.stop(item, clock);
    });
  }
}
