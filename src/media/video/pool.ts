import type { Frame } from 'node-av/lib';
import type { BufferTiming } from '../../core/buffer.js';
import { type PictureFormat, type PictureRequest, pictureFormat, samePictureFormat } from './format.js';
import { VideoFrame } from './frame.js';
import { allocateFrame, LibavMemory } from './libav-frame.js';

const MAX_IDLE_FRAMES = 2;

/** Hands out frames and takes their memory back for reuse, since fresh memory costs far more than drawing. */
export class VideoFramePool {
  #picture: PictureFormat | undefined;
  readonly #idle: Frame[] = [];

  /** How many frames wait for reuse. */
  get idle(): number {
    return this.#idle.length;
  }

  /** A frame of undefined content, to fill before it is pushed. The caller owns it. */
  take(request: PictureRequest, timing: BufferTiming = {}): VideoFrame {
    const wanted = pictureFormat(request);
    if (this.#picture && !samePictureFormat(this.#picture, wanted)) this.clear();
    this.#picture ??= wanted;
    const picture = this.#picture;
    const memory = new LibavMemory(this.#idle.pop() ?? allocateFrame(picture), (frame) => {
      // An encoder may still hold a reference of its own, and then the frame is not writable.
      const reusable = picture === this.#picture && this.#idle.length < MAX_IDLE_FRAMES && frame.isWritable;
      if (reusable) this.#idle.push(frame);
      else frame.free();
    });
    return new VideoFrame(picture, memory, timing);
  }

  /** Frees the idle frames now, and those in use when they are released. The pool stays usable. */
  clear(): void {
    this.#picture = undefined;
    for (const frame of this.#idle.splice(0)) frame.free();
  }
}
