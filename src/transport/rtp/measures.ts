import { SECOND } from '../../core/clock.js';

/** A measured quantity so far. All are 0 before the first measurement. */
export interface Summary {
  readonly min: number;
  readonly max: number;
  readonly mean: number;
  readonly last: number;
}

export class Measure {
  #min = 0;
  #max = 0;
  #last = 0;
  #sum = 0;
  #count = 0;

  add(value: number): void {
    this.#min = this.#count === 0 ? value : Math.min(this.#min, value);
    this.#max = Math.max(this.#max, value);
    this.#last = value;
    this.#sum += value;
    this.#count++;
  }

  get summary(): Summary {
    return { min: this.#min, max: this.#max, mean: this.#sum / (this.#count || 1), last: this.#last };
  }
}

/** Measures bits a second, over each second in which something flows. */
export class BitrateMeter {
  readonly #measure = new Measure();
  #since: number | undefined;
  #bytes = 0;

  /** Returns whether a measurement was completed. */
  add(bytes: number, now: number): boolean {
    this.#since ??= now;
    const elapsed = now - this.#since;
    const complete = elapsed >= SECOND;
    if (complete) {
      this.#measure.add((this.#bytes * 8 * SECOND) / elapsed);
      this.#since = now;
      this.#bytes = 0;
    }
    this.#bytes += bytes;
    return complete;
  }

  get summary(): Summary {
    return this.#measure.summary;
  }
}
