import { type AudioFormat, samplesToTime } from '../format.js';
import { AudioFrame } from '../frame.js';
import { Gain } from './gain.js';
import type { MixInput } from './input.js';
import { Limiter } from './limiter.js';

export interface MixSettings {
  readonly inputs: readonly { readonly input: MixInput; readonly gain: number }[];
  readonly gain: number;
  readonly limit: boolean;
  /** Inputs may break off at any sample, so their edges are smoothed. */
  readonly live: boolean;
}

/** Sums inputs, block after block. Sample 0 is at time 0. */
export class Mix {
  /** Float planes. */
  readonly format: AudioFormat;
  /** The number of the next sample to make. */
  position: number;
  readonly #gain = new Gain();
  readonly #limiter = new Limiter();
  #scratch: Float32Array[] = [];

  constructor(format: AudioFormat, position: number) {
    this.format = format;
    this.position = position;
  }

  /** Makes the next `samples`. The caller owns the frame. */
  next(samples: number, { inputs, gain, limit, live }: MixSettings): AudioFrame {
    const { rate, channels } = this.format;
    const pts = samplesToTime(this.position, rate);
    const duration = samplesToTime(this.position + samples, rate) - pts;
    const frame = AudioFrame.allocate(this.format, samples, { pts, duration });
    const sums = Array.from({ length: channels }, (_, channel) => frame.floats(channel));
    if ((this.#scratch[0]?.length ?? 0) < samples) this.#scratch = sums.map(() => new Float32Array(samples));

    for (const { input, gain } of inputs) {
      input.read(this.#scratch, this.position, samples, gain, live);
      for (const [channel, sum] of sums.entries()) add(sum, this.#scratch[channel] as Float32Array);
    }
    this.#gain.apply(sums, samples, rate, gain);
    if (limit) this.#limiter.apply(sums, rate);
    this.position += samples;
    return frame;
  }
}

function add(sum: Float32Array, part: Float32Array): void {
  for (let i = 0; i < sum.length; i++) {
    const sample = part[i] as number;
    // A damaged stream can decode to NaN or infinity, which would silence every other input.
    if (Number.isFinite(sample)) sum[i] = (sum[i] as number) + sample;
  }
}
