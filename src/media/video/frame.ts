import { type BufferTiming, MediaBuffer } from '../../core/buffer.js';
import type { Colorimetry, PictureFormat, PixelFormat } from './format.js';

/** One plane of a picture. */
export interface Plane {
  readonly data: Buffer;
  /** The bytes from one row to the next, which can be more than a row holds. */
  readonly stride: number;
}

/** The pixels of a frame, shared by its retimed copies. */
export interface PictureMemory {
  readonly planes: readonly Plane[];
  /** Known without making `planes`, which costs more. */
  readonly byteLength: number;
  /** Called once, when no frame needs the pixels any more. */
  release(): void;
}

/** A raw picture. Take one from a `VideoFramePool`. Its planes must not be touched after the last `release`. */
export class VideoFrame extends MediaBuffer implements PictureFormat {
  readonly format: PixelFormat;
  readonly width: number;
  readonly height: number;
  readonly colorimetry: Colorimetry;
  /** A pixel's width divided by its height. */
  readonly pixelAspectRatio: number;
  readonly #memory: PictureMemory;
  /** The frame whose memory this one shares. */
  #owner: VideoFrame | undefined;

  constructor(picture: PictureFormat, memory: PictureMemory, timing: BufferTiming = {}) {
    super(timing);
    this.format = picture.format;
    this.width = picture.width;
    this.height = picture.height;
    this.colorimetry = picture.colorimetry;
    this.pixelAspectRatio = picture.pixelAspectRatio;
    this.#memory = memory;
  }

  /** The same object for as long as two living frames show the very same pixels. */
  get memory(): PictureMemory {
    this.assertAlive();
    return this.#memory;
  }

  get byteLength(): number {
    return this.#memory.byteLength;
  }

  /** Y, Cb, Cr and alpha are planes 0 to 3 of a planar format. A packed format has only plane 0. */
  plane(index: number): Plane {
    const { planes } = this.memory;
    const plane = planes[index];
    if (plane) return plane;
    throw new RangeError(`plane must be from 0 to ${planes.length - 1} in ${this.format}, not ${index}`);
  }

  protected share(timing: BufferTiming): VideoFrame {
    const copy = new VideoFrame(this, this.#memory, timing);
    copy.#owner = (this.#owner ?? this).retain();
    return copy;
  }

  protected override dispose(): void {
    if (this.#owner) this.#owner.release();
    else this.#memory.release();
  }
}
