import { SECOND } from '../../core/clock.js';
import type { MaybePromise } from '../../core/flow.js';
import type { SinkPad } from '../../core/pads/sink-pad.js';

/** An input that was hidden stays awake this long, since it is often shown again. */
const LINGER = SECOND;
/** The longest that a change of layout waits for a picture: a usual GOP, and the time to decode it. */
export const LONGEST_WAIT = 1.5 * SECOND;

/** Whether a live input of a compositor is wanted, and whether its picture can be trusted after it was not. */
export class PadDemand {
  /** `new` has had no picture yet, and `waking` none since it was `dormant`. */
  state: 'new' | 'awake' | 'dormant' | 'waking' = 'new';
  readonly #pad: SinkPad;
  #lastNeeded = Number.NEGATIVE_INFINITY;
  #waitingSince: number | undefined;

  constructor(pad: SinkPad) {
    this.#pad = pad;
  }

  /** Says that the input shows. The result comes when a decoder that slept has caught up. */
  need(now: number): MaybePromise<unknown> {
    this.#lastNeeded = now;
    if (this.state === 'awake') return;
    this.#waitingSince ??= now;
    if (this.state !== 'dormant') return;
    this.state = 'waking';
    return this.#pad.sendUpstream({ type: 'demand' });
  }

  /** Says that the input does not show. */
  spare(now: number): void {
    this.#waitingSince = undefined;
    if (this.state !== 'new' && now - this.#lastNeeded > LINGER) this.state = 'dormant';
  }

  /** Whether a picture of this running time is from before a sleep upstream. */
  isStale(time: number): boolean {
    return time < (this.#pad.queryUpstream().staleBefore ?? Number.NEGATIVE_INFINITY);
  }

  hasWaitedEnough(now: number): boolean {
    return now - (this.#waitingSince ?? now) >= LONGEST_WAIT;
  }

  endWait(): void {
    this.state = 'awake';
    this.#waitingSince = undefined;
  }
}
