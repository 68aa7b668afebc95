import { SECOND } from '../../../core/clock.js';
import type { Period, Run, Segment } from './presentation.js';

/** What the manifests declare for each run, in bit/s: what its period was given, or else its measured peak. */
export class Bandwidths {
  readonly #peaks = new WeakMap<Run, number>();
  /** Each period's runs from the cheapest up, as they stood when it was first listed. */
  readonly #rankings = new WeakMap<Period, Run[]>();

  measure(segments: readonly Segment[], segmentDuration: number): void {
    for (const { run, bytes, from, to } of segments) {
      // A stub of a segment is mostly keyframe, and says little about the rate.
      const rate = Math.ceil((bytes * 8 * SECOND) / Math.max(to - from, segmentDuration / 2));
      this.#peaks.set(run, Math.max(rate, this.#peaks.get(run) ?? 0));
    }
  }

  of(run: Run, period: Period): number {
    return period.bitrates.get(run.track) ?? this.#peaks.get(run) ?? 1;
  }

  /** As `of`, but no run overtakes another of its codec: dash.js stops updating a set whose order has changed. */
  ranked(run: Run, period: Period): number {
    const ranking =
      this.#rankings.get(period) ??
      period.runs.toSorted((one, other) => this.of(one, period) - this.of(other, period));
    this.#rankings.set(period, ranking);
    if (period.bitrates.has(run.track)) return this.of(run, period);

    const family = ranking.filter(({ format }) => format.codec.startsWith(run.format.codec.slice(0, 4)));
    const rank = family.indexOf(run);
    const floors = family.slice(0, rank + 1).map((lower, at) => this.of(lower, period) + rank - at);
    const ceilings = family
      .slice(rank)
      .map(({ track }, above) => (period.bitrates.get(track) ?? Infinity) - above);
    return Math.max(1, Math.min(Math.max(...floors), ...ceilings));
  }
}
