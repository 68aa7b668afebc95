/** The most that is assumed of a stream that does not state its depth. */
const DEEPEST_GUESS = 4;
/** Spaces the first frames, which are decoded before any is shown. */
const LEAD_IN_STEP = 20_000;

/** Derives decoding times, which RTP does not carry, from presentation times. It holds no frame back. */
export class DecodeOrder {
  /** Presentation times not yet given out as decoding times, in rising order. */
  readonly #unused: number[] = [];
  #guessedDepth = 0;
  #last = -Infinity;

  next(pts: number, statedDepth: number | 'unknown'): number {
    if (statedDepth === 'unknown' && pts < this.#last && this.#guessedDepth < DEEPEST_GUESS)
      this.#guessedDepth++;
    const depth = statedDepth === 'unknown' ? this.#guessedDepth : statedDepth;
    const unused = this.#unused;
    if (depth === 0 && unused.length === 0) this.#last = pts;
    else {
      unused.splice(unused.findLastIndex((other) => other <= pts) + 1, 0, pts);
      const missing = depth + 1 - unused.length;
      if (missing > 0) this.#last = (unused[0] ?? pts) - missing * LEAD_IN_STEP;
      else this.#last = unused.splice(0, 1 - missing).at(-1) ?? pts;
    }
    return this.#last;
  }
}
