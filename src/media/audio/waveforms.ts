const sine = (phase: number): number => Math.sin(2 * Math.PI * phase);

/** Each shape's value, from -1 to 1, at a phase from 0 to 1. */
const SHAPES = {
  sine,
  square: (phase: number) => (phase < 0.5 ? 1 : -1),
  saw: (phase: number) => 2 * (phase < 0.5 ? phase : phase - 1),
  triangle: (phase: number) => 1 - Math.abs(4 * ((phase + 0.25) % 1) - 2),
  silence: () => 0,
  'white-noise': () => 2 * Math.random() - 1,
};

export const WAVES = [...(Object.keys(SHAPES) as (keyof typeof SHAPES)[]), 'ticks'] as const;

export interface WaveSettings {
  readonly wave: (typeof WAVES)[number];
  /** In Hz. */
  readonly freq: number;
  readonly volume: number;
  /** In nanoseconds. */
  readonly tickInterval: number;
  readonly sinePeriodsPerTick: number;
}

/** Makes test signals. Its phase runs on through a change of frequency, which so makes no click. */
export class Oscillator {
  #phase = 0;

  /** Fills `plane`, whose first sample is number `first`. Ticks fall on whole intervals from sample 0. */
  fill(plane: Float32Array, first: number, rate: number, settings: WaveSettings): void {
    const { wave, freq, volume } = settings;
    const step = freq / rate;
    if (wave === 'ticks') {
      const interval = (settings.tickInterval / 1e9) * rate;
      for (let i = 0; i < plane.length; i++) {
        const periods = ((first + i) % interval) * step;
        plane[i] = periods < settings.sinePeriodsPerTick ? volume * sine(periods) : 0;
      }
      return;
    }
    const shape = SHAPES[wave];
    let phase = this.#phase;
    for (let i = 0; i < plane.length; i++) {
      plane[i] = volume * shape(phase);
      phase += step;
      phase -= Math.floor(phase);
    }
    this.#phase = phase;
  }
}
