import { AVCOL_PRI_UNSPECIFIED, AVCOL_TRC_UNSPECIFIED } from 'node-av/constants';
import type { Frame } from 'node-av/lib';
import type { BufferTiming } from '../../core/buffer.js';
import { Fraction } from '../../core/caps/index.js';
import { SECOND } from '../../core/clock.js';
import { check } from '../libav.js';
import { aspectFraction, VARIABLE_RATE } from '../video/caps.js';
import { describeFormat, type PictureFormat, type PixelFormat } from '../video/format.js';
import { VideoFrame } from '../video/frame.js';
import {
  describeTo,
  emptyFrame,
  LibavMemory,
  libavFormat,
  libavFrameOf,
  settleDescription,
} from '../video/libav-frame.js';
import { LibavChain, sourceFor, step } from './libav-chain.js';
import { MediaChain } from './media-chain.js';

export interface VideoChainOptions {
  /** Those that may come out. libav takes the one that loses least. */
  readonly formats: readonly PixelFormat[];
  readonly framerate?: Fraction;
  /** How errors name the chain. */
  readonly label?: string;
}

/** Ends a chain in one of `formats`. YUV keeps the input's colorimetry, or gets the usual one. */
function ending(input: PictureFormat, formats: readonly PixelFormat[]): string {
  const { matrix, fullRange } = input.colorimetry;
  const format = step('format', {
    pix_fmts: formats.map((each) => describeFormat(each).libav).join('|'),
    color_spaces: { bt601: 'smpte170m', bt709: 'bt709', bt2020: 'bt2020nc' }[matrix],
    color_ranges: fullRange && describeFormat(input.format).model === 'yuv' ? 'pc' : 'tv',
  });
  // Crops and flips only point into their input, which planes cannot express and a pool could not reuse.
  return `${format},copy`;
}

/** Runs libavfilter filters on pictures of one format. */
export class VideoChain extends MediaChain<VideoFrame> {
  readonly output: {
    readonly format: PixelFormat;
    readonly width: number;
    readonly height: number;
    readonly framerate: Fraction;
    readonly 'pixel-aspect-ratio': Fraction;
  };

  private constructor(chain: LibavChain, formats: readonly PixelFormat[]) {
    super(chain);
    const { sink } = chain;
    const [rate, shape] = [sink.buffersinkGetFrameRate(), sink.buffersinkGetSampleAspectRatio()];
    this.output = {
      format: formats.find((each) => libavFormat(each) === sink.buffersinkGetFormat()) as PixelFormat,
      width: sink.buffersinkGetWidth(),
      height: sink.buffersinkGetHeight(),
      framerate: rate.num > 0 && rate.den > 0 ? new Fraction(rate.num, rate.den) : VARIABLE_RATE,
      'pixel-aspect-ratio': aspectFraction(shape.num / shape.den || 1),
    };
  }

  static async open(input: PictureFormat, filters: string, options: VideoChainOptions): Promise<VideoChain> {
    const { formats, framerate = VARIABLE_RATE, label } = options;
    const sample = emptyFrame();
    sample.format = libavFormat(input.format);
    describeTo(sample, input);
    const source = `${sourceFor(sample)}:frame_rate=${framerate.numerator}/${framerate.denominator}`;
    sample.free();
    return new VideoChain(
      await LibavChain.open(source, `${filters},${ending(input, formats)}`, label),
      formats,
    );
  }

  protected fill(frame: Frame, picture: VideoFrame): number {
    check(frame.ref(libavFrameOf(picture)), 'filter a picture');
    return SECOND;
  }

  protected wrap(frame: Frame, timing: BufferTiming): VideoFrame {
    const { format, width, height } = this.output;
    if (frame.width !== width || frame.height !== height) {
      frame.free();
      throw new Error(`the filters changed their picture's size from ${width}x${height} in mid-stream`);
    }
    frame.colorPrimaries = AVCOL_PRI_UNSPECIFIED;
    frame.colorTrc = AVCOL_TRC_UNSPECIFIED;
    return new VideoFrame(settleDescription(frame, format), new LibavMemory(frame), timing);
  }
}

/** Filters one borrowed picture into a new one, which the caller owns. */
export async function filterPicture(
  picture: VideoFrame,
  filters: string,
  format: PixelFormat,
): Promise<VideoFrame> {
  const chain = await VideoChain.open(picture, filters, {
    formats: [format],
    label: 'the filters for a still picture',
  });
  try {
    chain.send(picture);
    chain.end();
    const result = await chain.receive();
    if (result) return result;
    throw new Error('the filters gave no picture');
  } finally {
    chain.close();
  }
}
