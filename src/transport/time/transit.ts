import { SECOND } from '../../core/clock.js';

interface Bucket {
  readonly start: number;
  least: number;
  most: number;
  packing: number;
}

const FLOOR_WINDOW = 4 * SECOND;
const BUCKETS_KEPT = 30;
/** Lateness counts once it has been seen in this many different seconds, so one stall adds no delay. */
const HABIT = 3;
const MOST_ALLOWANCE = SECOND;

/** Measures a track's transit: the clock at a frame's arrival, less the frame's time by its sender. */
export class Transit {
  readonly #buckets: Bucket[] = [];

  /** @param packing how long the first frame of this packet had to wait for this one */
  add(now: number, transit: number, packing: number): void {
    const bucket = this.#buckets.at(-1);
    if (bucket && now - bucket.start < SECOND) {
      bucket.least = Math.min(bucket.least, transit);
      bucket.most = Math.max(bucket.most, transit);
      bucket.packing = Math.max(bucket.packing, packing);
      return;
    }
    this.#buckets.push({ start: now, least: transit, most: transit, packing });
    if (this.#buckets.length > BUCKETS_KEPT) this.#buckets.shift();
  }

  /** The least of the last seconds. Jitter only ever adds, so this follows the sender's clock. */
  get floor(): number {
    const since = (this.#buckets.at(-1)?.start ?? 0) - FLOOR_WINDOW;
    return this.#buckets.reduce(
      (least, each) => (each.start > since ? Math.min(least, each.least) : least),
      Infinity,
    );
  }

  /** How far above the floor frames come as a rule, because they are sent in packs or in bursts. */
  get allowance(): number {
    const habitual = this.#buckets.map(({ most }) => most).sort((a, b) => b - a)[HABIT - 1] ?? -Infinity;
    return Math.min(
      Math.max(habitual - this.floor, ...this.#buckets.map(({ packing }) => packing)),
      MOST_ALLOWANCE,
    );
  }
}
