import { z } from 'zod';
import { SECOND } from '../../core/clock.js';
import type { Element } from '../../core/element.js';
import type { SinkPad } from '../../core/pads/sink-pad.js';

const RECOVERY_TIME = 3 * SECOND;
/** A warning lapses by itself, which is right when the stream stops, so one that still holds is repeated. */
const REPEAT_TIME = 8 * SECOND;

/** Tells the bus while an element drops frames for lack of time, and when that is over. */
export class OverloadReport {
  readonly #element: Element;
  #trouble: { readonly reported: number; lastDrop: number } | undefined;

  constructor(element: Element) {
    this.#element = element;
  }

  get isOverloaded(): boolean {
    return this.#trouble !== undefined;
  }

  /** Call it for every frame. */
  note(isDropping: boolean): void {
    const now = this.#element.clock.now();
    if (!isDropping) {
      if (!this.#trouble || now - this.#trouble.lastDrop <= RECOVERY_TIME) return;
      this.#trouble = undefined;
      this.#element.post({ type: 'recovered' });
    } else if (this.#trouble && now - this.#trouble.reported < REPEAT_TIME) {
      this.#trouble.lastDrop = now;
    } else {
      this.#trouble = { reported: now, lastDrop: now };
      this.#element.postWarning('there is more work than CPU, so frames are being skipped');
    }
  }
}

export const qosProperty = z
  .boolean()
  .default(false)
  .describe('Skip pictures while a leaky queue before it keeps filling, so that the delay stays short');

/** The share of a queue that counts as being behind. */
const BEHIND = 0.25;
/** A burst, or one stall of the machine, is worked off within this time and costs no frame. */
const PATIENCE = SECOND;
/** The question goes through all that lies upstream, so an element that keeps up asks it seldom. */
const ASKING_INTERVAL = SECOND / 5;
/** Skipping may not help, when the slow element is another, so a picture still passes this often. */
const LONGEST_GAP = SECOND / 4;

/** Decides which pictures an element skips when its live input comes faster than it can work. */
export class LatePictures {
  /** How many it has skipped. */
  skipped = 0;
  readonly #element: Element;
  readonly #input: SinkPad;
  readonly #report: OverloadReport;
  #behindSince: number | undefined;
  #lastAsked = Number.NEGATIVE_INFINITY;
  #lastPassed = Number.NEGATIVE_INFINITY;

  constructor(element: Element, input: SinkPad) {
    this.#element = element;
    this.#input = input;
    this.#report = new OverloadReport(element);
  }

  skips(pts = 0): boolean {
    const now = this.#element.clock.now();
    const isBehind = this.#isBehind(now);
    this.#behindSince = isBehind ? (this.#behindSince ?? now) : undefined;
    const isLate = isBehind && (this.#report.isOverloaded || now - (this.#behindSince ?? now) >= PATIENCE);
    this.#report.note(isLate);
    const skips = isLate && Math.abs(pts - this.#lastPassed) < LONGEST_GAP;
    if (skips) this.skipped++;
    else this.#lastPassed = pts;
    return skips;
  }

  #isBehind(now: number): boolean {
    const keepsUp = this.#behindSince === undefined && !this.#report.isOverloaded;
    if (keepsUp && now - this.#lastAsked < ASKING_INTERVAL) return false;
    this.#lastAsked = now;
    return (this.#input.queryUpstream().backlog ?? 0) >= BEHIND;
  }
}
