/** Just under full scale, which leaves a little room for a codec's overshoot. */
const CEILING = 0.98;
/** Longer than a cycle of the lowest tone, so that the gain does not follow the wave. */
const HOLD_SECONDS = 0.05;
const RELEASE_SECONDS = 0.5;

/** Turns loud passages down instead of clipping them. It looks ahead only within a block, so it adds no delay. */
export class Limiter {
  #gain = 1;
  #heldSeconds = 0;

  apply(planes: readonly Float32Array[], rate: number): void {
    const samples = planes[0]?.length ?? 0;
    const start = this.#gain;
    let peak = 0;
    // The gentlest fall that brings every sample under the ceiling in time.
    let fall = 0;
    for (const plane of planes) {
      for (let i = 0; i < samples; i++) {
        const level = Math.abs(plane[i] as number);
        if (level > peak) peak = level;
        if (level * start > CEILING) fall = Math.max(fall, (start - CEILING / level) / (i + 1));
      }
    }
    const target = Math.min(1, CEILING / peak);
    if (start === 1 && target === 1) return;

    this.#heldSeconds = fall > 0 ? 0 : this.#heldSeconds + samples / rate;
    const rise = this.#heldSeconds > HOLD_SECONDS ? 1 / (RELEASE_SECONDS * rate) : 0;
    const gainAt = (i: number): number =>
      fall > 0 ? Math.max(target, start - fall * (i + 1)) : Math.min(target, start + rise * (i + 1));
    for (const plane of planes) {
      for (let i = 0; i < samples; i++) plane[i] = (plane[i] as number) * gainAt(i);
    }
    this.#gain = gainAt(samples - 1);
  }
}
