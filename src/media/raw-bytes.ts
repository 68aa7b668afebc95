import type { MediaBuffer } from '../core/buffer.js';
import type { Caps } from '../core/caps/index.js';
import { audioFormatOf } from './audio/caps.js';
import { type AudioFormat, planeCount, planeStride, sameFormat } from './audio/format.js';
import { AudioFrame } from './audio/frame.js';
import { check } from './libav.js';
import { Packet } from './packet.js';
import { pictureOfCaps } from './video/caps.js';
import type { PictureFormat } from './video/format.js';
import { VideoFrame } from './video/frame.js';
import { allocateFrame, libavFrameOf } from './video/libav-frame.js';
import { VideoFramePool } from './video/pool.js';

/** A buffer's content in memory that outlives it: plane after plane, with no padding after rows. */
export function bytesOf(buffer: MediaBuffer): Buffer {
  if (buffer instanceof Packet) return buffer.data;
  if (buffer instanceof AudioFrame) return Buffer.concat(buffer.planeBytes());
  if (buffer instanceof VideoFrame) return libavFrameOf(buffer).toBuffer();
  throw new TypeError(`a ${buffer.constructor.name} has no form as bytes`);
}

/** Turns bytes as `bytesOf` gives them, in pieces of any size, into buffers without times. */
export class Framer {
  readonly #picture: PictureFormat | undefined;
  readonly #sound: AudioFormat | undefined;
  readonly #pool = new VideoFramePool();
  /** The bytes of one picture, or of one sample of every channel. */
  readonly #unit: number = 0;
  #pieces: Uint8Array[] = [];
  #held = 0;

  constructor(caps: Caps | undefined) {
    const type = caps?.structures[0]?.name;
    if (caps && type === 'video/x-raw') {
      this.#picture = pictureOfCaps(caps);
      const sample = this.#pool.take(this.#picture);
      this.#unit = sample.byteLength;
      sample.release();
    } else if (caps && type === 'audio/x-raw') {
      this.#sound = audioFormatOf(caps);
      this.#unit = planeStride(this.#sound) * planeCount(this.#sound);
    }
  }

  /** How many bytes wait for the rest of their picture or sample. */
  get held(): number {
    return this.#held;
  }

  /** The buffers that these bytes complete. They are copies, which the caller owns. */
  add(bytes: Uint8Array): MediaBuffer[] {
    if (this.#unit === 0) return [new Packet(Buffer.from(bytes))];
    const total = this.#held + bytes.length;
    const whole = total - (total % this.#unit);
    if (this.#sound?.layout === 'non-interleaved' && whole !== total) {
      throw new RangeError(
        `non-interleaved sound must come in multiples of ${this.#unit} bytes, not ${total}`,
      );
    }
    this.#held = total - whole;
    if (whole === 0) {
      this.#pieces.push(Buffer.from(bytes));
      return [];
    }
    const all = Buffer.concat([...this.#pieces, bytes]);
    this.#pieces = whole < total ? [all.subarray(whole)] : [];
    if (this.#sound) return [this.#soundOf(this.#sound, all.subarray(0, whole))];
    return this.#picturesOf(this.#picture as PictureFormat, all.subarray(0, whole));
  }

  /** Whether a ready-made buffer is what the caps announce. */
  fits(buffer: MediaBuffer): boolean {
    if (buffer instanceof AudioFrame) return this.#sound !== undefined && sameFormat(buffer, this.#sound);
    if (!(buffer instanceof VideoFrame)) return this.#unit === 0;
    return (['format', 'width', 'height'] as const).every((key) => buffer[key] === this.#picture?.[key]);
  }

  close(): void {
    this.#pool.clear();
  }

  #picturesOf(picture: PictureFormat, bytes: Buffer): VideoFrame[] {
    // `fromBuffer` copies nothing: it points a frame at bytes that the garbage collector may then free.
    const view = allocateFrame(picture);
    try {
      return Array.from({ length: bytes.length / this.#unit }, (_, index) => {
        check(
          view.fromBuffer(bytes.subarray(index * this.#unit, (index + 1) * this.#unit)),
          'read a picture',
        );
        const frame = this.#pool.take(picture);
        check(libavFrameOf(frame).copy(view), 'copy a picture');
        return frame;
      });
    } finally {
      view.free();
    }
  }

  #soundOf(format: AudioFormat, bytes: Buffer): AudioFrame {
    const frame = AudioFrame.allocate(format, bytes.length / this.#unit);
    for (const [index, plane] of frame.planeBytes().entries()) bytes.copy(plane, 0, index * plane.length);
    return frame;
  }
}
