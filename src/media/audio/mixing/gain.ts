const RAMP_SECONDS = 0.02;

/** A gain that moves to each new value along a short ramp, since a step would click. */
export class Gain {
  #value: number | undefined;
  #target = 0;
  #step = 0;
  #remaining = 0;

  /** Whether it has arrived at `value`. */
  restsAt(value: number): boolean {
    return this.#value === value && this.#remaining === 0;
  }

  /** Multiplies the first `samples` of each plane, on its way to `target`. The first call has no ramp. */
  apply(planes: readonly Float32Array[], samples: number, rate: number, target: number): void {
    if (this.#value !== undefined && target !== this.#target) {
      this.#remaining = Math.ceil(RAMP_SECONDS * rate);
      this.#step = (target - this.#value) / this.#remaining;
    }
    this.#target = target;
    const start = this.#value ?? target;
    const step = this.#step;
    const ramp = Math.min(this.#remaining, samples);
    for (const plane of planes) {
      for (let i = 0; i < ramp; i++) plane[i] = (plane[i] as number) * (start + step * (i + 1));
      if (target !== 1) for (let i = ramp; i < samples; i++) plane[i] = (plane[i] as number) * target;
    }
    this.#remaining -= ramp;
    this.#value = this.#remaining === 0 ? target : start + step * ramp;
  }
}
