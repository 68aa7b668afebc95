import { type BufferTiming, MediaBuffer } from '../../core/buffer.js';
import {
  type AudioFormat,
  planeCount,
  planeStride,
  SAMPLE_ARRAYS,
  type SampleArray,
  type SampleFormat,
  type SampleLayout,
  samplesToTime,
  silenceByte,
} from './format.js';
import { returnBlock, takeBlock } from './sample-pool.js';

/** Raw sound in pooled memory. Its arrays must not be touched after the last `release`. */
export class AudioFrame extends MediaBuffer implements AudioFormat {
  readonly format: SampleFormat;
  readonly layout: SampleLayout;
  readonly rate: number;
  readonly channels: number;
  /** How many samples each channel has. */
  readonly samples: number;
  readonly #block: ArrayBuffer;
  /** The frame whose memory this one shares. */
  readonly #owner: AudioFrame | undefined;

  private constructor(format: AudioFormat, samples: number, timing: BufferTiming, owner?: AudioFrame) {
    if (!Number.isInteger(samples) || samples < 0) {
      throw new RangeError(`samples must be a whole number from 0, not ${samples}`);
    }
    const block = owner ? owner.#block : takeBlock(samples * planeStride(format) * planeCount(format));
    super({ ...timing, duration: timing.duration ?? samplesToTime(samples, format.rate) });
    this.format = format.format;
    this.layout = format.layout;
    this.rate = format.rate;
    this.channels = format.channels;
    this.samples = samples;
    this.#block = block;
    this.#owner = owner?.retain();
  }

  /** A silent frame of `samples` for each channel, to fill before it is pushed. The caller owns it. */
  static allocate(format: AudioFormat, samples: number, timing: BufferTiming = {}): AudioFrame {
    const frame = new AudioFrame(format, samples, timing);
    new Uint8Array(frame.#block, 0, frame.byteLength).fill(silenceByte(format));
    return frame;
  }

  get byteLength(): number {
    return this.samples * planeStride(this) * planeCount(this);
  }

  /** The samples of one plane: a channel, or all of them in plane 0 when interleaved. */
  plane(index: number): SampleArray {
    this.assertAlive();
    const count = planeCount(this);
    if (!Number.isInteger(index) || index < 0 || index >= count) {
      throw new RangeError(`plane must be from 0 to ${count - 1} in this frame, not ${index}`);
    }
    const Samples = SAMPLE_ARRAYS[this.format];
    const bytes = this.samples * planeStride(this);
    return new Samples(this.#block, index * bytes, bytes / Samples.BYTES_PER_ELEMENT);
  }

  /** The same as `plane`, for an `F32LE` frame. */
  floats(index: number): Float32Array {
    const plane = this.plane(index);
    if (plane instanceof Float32Array) return plane;
    throw new TypeError(`floats() needs an F32LE frame, and this one is ${this.format}: use plane()`);
  }

  /** The memory of every plane. */
  planeBytes(): Buffer[] {
    this.assertAlive();
    const bytes = this.samples * planeStride(this);
    const planes: Buffer[] = [];
    for (let index = 0; index < planeCount(this); index++) {
      planes.push(Buffer.from(this.#block, index * bytes, bytes));
    }
    return planes;
  }

  /** A copy of the samples from `start` up to `end`, timed to match. The caller owns it. */
  slice(start: number, end: number = this.samples): AudioFrame {
    if (!(start >= 0 && start <= end && end <= this.samples)) {
      throw new RangeError(`a slice must lie within 0 to ${this.samples}, not ${start} to ${end}`);
    }
    const source = this.planeBytes();
    const pts = this.pts === undefined ? undefined : this.pts + samplesToTime(start, this.rate);
    const part = new AudioFrame(this, end - start, { pts, discont: this.discont });
    const from = start * planeStride(this);
    for (const [index, plane] of part.planeBytes().entries()) source[index]?.copy(plane, 0, from);
    return part;
  }

  protected share(timing: BufferTiming): AudioFrame {
    return new AudioFrame(this, this.samples, timing, this.#owner ?? this);
  }

  protected override dispose(): void {
    if (this.#owner) this.#owner.release();
    else returnBlock(this.#block);
  }
}
