import { AudioConverter } from './converter.js';
import { type AudioFormat, floatPlanes } from './format.js';
import type { AudioFrame } from './frame.js';
import { Gain } from './mixing/gain.js';

/** Makes sound of any form louder or softer, without clicks. */
export class VolumeControl {
  readonly #gain = new Gain();
  #toFloats: AudioConverter | undefined;
  #back: AudioConverter | undefined;

  /** Prepares for frames of this form. A ramp that is under way goes on. */
  configure(format: AudioFormat): void {
    this.close();
    this.#toFloats = new AudioConverter(floatPlanes(format.rate, format.channels));
    this.#back = new AudioConverter(format);
  }

  /** Borrows `frame`. The caller owns the result, which is `frame` again where nothing changes. */
  apply(frame: AudioFrame, target: number): AudioFrame | undefined {
    if (target === 1 && this.#gain.restsAt(1)) return frame.retain();
    const [floats] = this.#toFloats?.convert(frame) ?? [];
    if (!floats) return undefined;
    const copy = floats.slice(0);
    floats.release();
    try {
      const planes = Array.from({ length: copy.channels }, (_, channel) => copy.floats(channel));
      this.#gain.apply(planes, copy.samples, copy.rate, target);
      return this.#back?.convert(copy)[0];
    } finally {
      copy.release();
    }
  }

  close(): void {
    this.#toFloats?.reset();
    this.#back?.reset();
  }
}
