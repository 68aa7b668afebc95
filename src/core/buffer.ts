/** Where a buffer stands in its stream. Times are whole microseconds. */
export interface BufferTiming {
  /** When to present it. Absent on plain bytes, such as a piece of a file. */
  readonly pts?: number | undefined;
  /** When to decode it. Absent where that is the same as `pts`. */
  readonly dts?: number | undefined;
  readonly duration?: number | undefined;
  /** It cannot be decoded without the buffers before it: compressed video that is no keyframe. */
  readonly delta?: boolean | undefined;
  /** Something was lost or skipped just before it. */
  readonly discont?: boolean | undefined;
}

let liveBuffers = 0;

/** How many buffers exist that have not been released. It is 0 once every pipeline has stopped. */
export function liveBufferCount(): number {
  return liveBuffers;
}

/**
 * What flows through pads. It is reference-counted: its maker holds the first reference, and the last
 * `release` returns its memory to the pool. Nobody writes to a buffer once it has been pushed.
 */
export abstract class MediaBuffer implements BufferTiming {
  readonly pts: number | undefined;
  readonly dts: number | undefined;
  readonly duration: number | undefined;
  readonly delta: boolean;
  readonly discont: boolean;
  #references = 1;

  protected constructor(timing: BufferTiming) {
    this.pts = timing.pts;
    this.dts = timing.dts;
    this.duration = timing.duration;
    this.delta = timing.delta ?? false;
    this.discont = timing.discont ?? false;
    liveBuffers++;
  }

  /** The size of the content, in bytes. */
  abstract get byteLength(): number;

  /** Takes one more reference. */
  retain(): this {
    this.assertAlive();
    this.#references++;
    return this;
  }

  /** Gives one reference back. */
  release(): void {
    this.assertAlive();
    if (--this.#references > 0) return;
    liveBuffers--;
    this.dispose();
  }

  /** A new buffer on the same memory with other timing. The caller owns it, and still owns this one. */
  retimed(changes: BufferTiming): this {
    this.assertAlive();
    const { pts, dts, duration, delta, discont } = this;
    return this.share({ pts, dts, duration, delta, discont, ...changes }) as this;
  }

  /** Makes a buffer of the same class that keeps this one's memory alive. */
  protected abstract share(timing: BufferTiming): MediaBuffer;

  /** Frees the memory after the last release. */
  protected dispose(): void {}

  protected assertAlive(): void {
    if (this.#references === 0) {
      throw new Error(`this ${this.constructor.name} was already released: retain() a buffer to keep it`);
    }
  }
}
