import { check } from '../libav.js';
import type { Plane, VideoFrame } from './frame.js';
import { LibavMemory, libavFrameOf } from './libav-frame.js';
import { VideoFramePool } from './pool.js';

/**
 * Reads the planes of a stream of frames. V8 counts each new view of a decoder's frame as garbage of that
 * size, and answers with several full collections a second. Views of pooled frames are made only once, so
 * copying into one of those costs far less.
 */
export class PlaneReader {
  readonly #pool = new VideoFramePool();
  #copy: VideoFrame | undefined;

  /** The planes hold until the next call, and may be larger than the frame. */
  read(frame: VideoFrame): readonly Plane[] {
    const { memory, format } = frame;
    if (!(memory instanceof LibavMemory) || memory.isPooled) return memory.planes;
    const width = Math.max(frame.width, this.#copy?.width ?? 0);
    const height = Math.max(frame.height, this.#copy?.height ?? 0);
    if (this.#copy?.format !== format || this.#copy.width < width || this.#copy.height < height) {
      this.close();
      this.#copy = this.#pool.take({ format, width, height });
    }
    check(libavFrameOf(this.#copy).copy(memory.frame), 'copy a picture');
    return this.#copy.memory.planes;
  }

  close(): void {
    this.#pool.clear();
    this.#copy?.release();
    this.#copy = undefined;
  }
}
