import type { BufferTiming } from '../../core/buffer.js';
import { MILLISECOND, SECOND } from '../../core/clock.js';

/** A timestamp this near to the sample count is jitter, unless its buffer is marked `discont`. */
export const JITTER_TOLERANCE = 40 * MILLISECOND;
/** Containers round timestamps to as much as this. */
const ROUNDING = MILLISECOND;
const IGNORED_DRIFT = 5 * MILLISECOND;
const MAX_SLEW = 0.001;

/** Whether a buffer that lies `error` µs from the end of the one before starts a new run of samples. */
export function isJump(error: number, discont: boolean | undefined, tolerance = JITTER_TOLERANCE): boolean {
  return Math.abs(error) > (discont ? ROUNDING : tolerance);
}

/** Times a stream by counting its samples, and keeps that count near the stream's own timestamps. */
export class SampleTimeline {
  readonly #rate: number;
  #origin: number | undefined;

  constructor(rate: number) {
    this.#rate = rate;
  }

  timeAt(sample: number): number {
    return Math.round((this.#origin ?? 0) + (sample / this.#rate) * SECOND);
  }

  /**
   * Looks at a buffer whose first sample is number `sample`. Returns 0 when it continues the stream, and
   * else the size of its jump in µs, for the caller to bridge or to follow with `anchor`.
   */
  observe(sample: number, { pts, duration = 0, discont }: BufferTiming): number {
    if (this.#origin === undefined) {
      this.anchor(sample, pts ?? 0);
      return 0;
    }
    const error = pts === undefined ? 0 : pts - this.timeAt(sample);
    if (isJump(error, discont)) return error;
    if (Math.abs(error) > IGNORED_DRIFT) this.#origin += Math.sign(error) * duration * MAX_SLEW;
    return 0;
  }

  anchor(sample: number, time: number): void {
    this.#origin = time - (sample / this.#rate) * SECOND;
  }
}
