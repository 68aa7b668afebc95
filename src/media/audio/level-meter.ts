import { AudioConverter } from './converter.js';
import { type AudioFormat, floatPlanes, samplesToTime, timeToSamples } from './format.js';
import type { AudioFrame } from './frame.js';

/** What silence reads, in dB. It is finite, so that it survives JSON. */
export const SILENCE_DB = -120;

/** How loud a stretch of sound was. Levels are in dB of full scale, for each channel; times in µs. */
export type Levels = {
  readonly rms: readonly number[];
  readonly peak: readonly number[];
  readonly timestamp: number;
  readonly duration: number;
};

const decibels = (amplitude: number): number => Math.max(SILENCE_DB, 20 * Math.log10(amplitude) || 0);

/** Measures sound of one form, a stretch at a time. */
export class LevelMeter {
  readonly #rate: number;
  readonly #toFloats: AudioConverter;
  readonly #squares: number[];
  readonly #peaks: number[];
  #samples = 0;
  #start = 0;

  constructor({ rate, channels }: AudioFormat) {
    this.#rate = rate;
    this.#toFloats = new AudioConverter(floatPlanes(rate, channels));
    this.#squares = new Array(channels).fill(0);
    this.#peaks = new Array(channels).fill(0);
  }

  /** Borrows `frame`, and returns the levels of each stretch of `interval` µs that ends in it. */
  measure(frame: AudioFrame, interval: number): Levels[] {
    const length = Math.max(1, Math.round(timeToSamples(interval, this.#rate)));
    const ended: Levels[] = [];
    for (const floats of this.#toFloats.convert(frame)) {
      for (let from = 0; from < floats.samples; ) {
        if (this.#samples === 0) this.#start = (frame.pts ?? 0) + samplesToTime(from, this.#rate);
        const to = Math.min(floats.samples, from + Math.max(1, length - this.#samples));
        this.#add(floats, from, to);
        if (this.#samples >= length) ended.push(...this.finish());
        from = to;
      }
      floats.release();
    }
    return ended;
  }

  /** Ends the present stretch, and returns its levels unless it is empty. */
  finish(): Levels[] {
    const samples = this.#samples;
    if (samples === 0) return [];
    const levels = {
      rms: this.#squares.map((sum) => decibels(Math.sqrt(sum / samples))),
      peak: this.#peaks.map(decibels),
      timestamp: this.#start,
      duration: samplesToTime(samples, this.#rate),
    };
    this.#squares.fill(0);
    this.#peaks.fill(0);
    this.#samples = 0;
    return [levels];
  }

  close(): void {
    this.#toFloats.reset();
  }

  #add(floats: AudioFrame, from: number, to: number): void {
    for (let channel = 0; channel < floats.channels; channel++) {
      const plane = floats.floats(channel);
      let sum = this.#squares[channel] as number;
      let peak = this.#peaks[channel] as number;
      for (let i = from; i < to; i++) {
        const sample = plane[i] as number;
        sum += sample * sample;
        peak = Math.max(peak, Math.abs(sample));
      }
      this.#squares[channel] = sum;
      this.#peaks[channel] = peak;
    }
    this.#samples += to - from;
  }
}
