import { type Frame, SoftwareScaleContext } from 'node-av/lib';
import type { BufferTiming } from '../../core/buffer.js';
import { check } from '../libav.js';
import { defaultColorimetry, describeFormat, type PictureRequest } from './format.js';
import type { VideoFrame } from './frame.js';
import { libavFrameOf } from './libav-frame.js';
import { VideoFramePool } from './pool.js';

export type ScaleMethod = 'neighbor' | 'area' | 'bilinear' | 'bicubic' | 'lanczos' | 'sinc' | 'spline';

/** Converts size, pixel format, matrix and range off the event loop. One call at a time. */
export class VideoScaler {
  readonly #context = new SoftwareScaleContext();
  readonly #pool = new VideoFramePool();

  constructor(method: ScaleMethod = 'bilinear') {
    this.#context.allocContext();
    check(this.#context.setOption('sws_flags', method), `scale by the method ${method}`);
  }

  /**
   * A new frame with the same timing, which the caller owns. Unless `to` says otherwise, YUV keeps its
   * matrix, which costs nothing, and gets the usual range.
   */
  convert(frame: VideoFrame, to: PictureRequest): Promise<VideoFrame> {
    const usual = defaultColorimetry(to.format, to.height);
    const { matrix } = describeFormat(frame.format).model === 'yuv' ? frame.colorimetry : usual;
    const { format, width, height, pixelAspectRatio, colorimetry = { ...usual, matrix } } = to;
    const target = { format, width, height, pixelAspectRatio, colorimetry };
    return this.convertLibav(libavFrameOf(frame), target, frame);
  }

  /** The same for a libav frame, whose pixel format need not be one of ours. */
  async convertLibav(source: Frame, to: PictureRequest, timing: BufferTiming): Promise<VideoFrame> {
    const result = this.#pool.take(to, timing);
    try {
      const target = libavFrameOf(result);
      // swscale refuses to turn an interlaced picture into one that is not.
      target.flags = source.flags;
      check(
        await this.#context.scaleFrame(target, source),
        `convert to ${to.format} ${to.width}x${to.height}`,
      );
      return result;
    } catch (error) {
      result.release();
      throw error;
    }
  }

  close(): void {
    this.#context.freeContext();
    this.#pool.clear();
  }
}
