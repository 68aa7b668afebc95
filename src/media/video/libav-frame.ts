import {
  AVCOL_RANGE_JPEG,
  AVCOL_RANGE_MPEG,
  AVCOL_SPC_BT470BG,
  AVCOL_SPC_BT709,
  AVCOL_SPC_BT2020_NCL,
  AVCOL_SPC_RGB,
  AVCOL_SPC_SMPTE170M,
  type AVColorRange,
  type AVColorSpace,
  type AVPixelFormat,
} from 'node-av/constants';
import { avGetPixFmtFromName, avImageGetBufferSize, Frame, Rational } from 'node-av/lib';
import { check } from '../libav.js';
import { aspectFraction } from './caps.js';
import {
  type Colorimetry,
  defaultColorimetry,
  describeFormat,
  PIXEL_FORMATS,
  type PictureFormat,
  type PixelFormat,
  type Size,
} from './format.js';
import type { PictureMemory, Plane, VideoFrame } from './frame.js';

const LIBAV_FORMATS = Object.fromEntries(
  PIXEL_FORMATS.map((format) => [format, avGetPixFmtFromName(describeFormat(format).libav)]),
) as Record<PixelFormat, AVPixelFormat>;

export const libavFormat = (format: PixelFormat): AVPixelFormat => LIBAV_FORMATS[format];

/** The bytes of a picture without padding. */
export const pictureBytes = (format: PixelFormat, { width, height }: Size): number =>
  avImageGetBufferSize(libavFormat(format), width, height, 1);

const FORMAT_NAMES = new Map<number, PixelFormat>([
  ...PIXEL_FORMATS.map((format) => [libavFormat(format), format] as const),
  // libav's full-range twins, which have the same layout.
  [avGetPixFmtFromName('yuvj420p'), 'I420'],
  [avGetPixFmtFromName('yuvj422p'), 'Y42B'],
  [avGetPixFmtFromName('yuvj444p'), 'Y444'],
]);

const COLOR_SPACES = { bt601: AVCOL_SPC_SMPTE170M, bt709: AVCOL_SPC_BT709, bt2020: AVCOL_SPC_BT2020_NCL };

const MATRICES = new Map<AVColorSpace, Colorimetry['matrix']>([
  [AVCOL_SPC_SMPTE170M, 'bt601'],
  [AVCOL_SPC_BT470BG, 'bt601'],
  [AVCOL_SPC_BT709, 'bt709'],
  [AVCOL_SPC_BT2020_NCL, 'bt2020'],
]);

/** The pixels of a libav frame. */
export class LibavMemory implements PictureMemory {
  readonly frame: Frame;
  readonly byteLength: number;
  readonly #recycle: ((frame: Frame) => void) | undefined;
  #planes: readonly Plane[] | undefined;

  constructor(frame: Frame, recycle?: (frame: Frame) => void) {
    this.frame = frame;
    this.byteLength = avImageGetBufferSize(frame.format as AVPixelFormat, frame.width, frame.height, 1);
    this.#recycle = recycle;
  }

  get isPooled(): boolean {
    return this.#recycle !== undefined;
  }

  get planes(): readonly Plane[] {
    if (!this.#planes) {
      const strides = this.frame.linesize;
      this.#planes = (this.frame.data ?? []).map((data, index) => ({ data, stride: strides[index] ?? 0 }));
    }
    return this.#planes;
  }

  release(): void {
    if (this.#recycle) this.#recycle(this.frame);
    else this.frame.free();
  }
}

/** The libav frame behind a picture. Others share it, so it is only for reading. */
export function libavFrameOf(frame: VideoFrame): Frame {
  const { memory } = frame;
  if (memory instanceof LibavMemory) return memory.frame;
  throw new TypeError('a VideoFrame must come from a VideoFramePool or a decoder');
}

export function emptyFrame(): Frame {
  const frame = new Frame();
  frame.alloc();
  return frame;
}

/** Frames and codec contexts describe pictures with the same fields. */
interface Described {
  width: number;
  height: number;
  colorSpace: AVColorSpace;
  colorRange: AVColorRange;
  sampleAspectRatio: Rational;
}

export function describeTo(target: Described, picture: PictureFormat): void {
  const { matrix, fullRange } = picture.colorimetry;
  const { numerator, denominator } = aspectFraction(picture.pixelAspectRatio);
  target.width = picture.width;
  target.height = picture.height;
  target.colorSpace = describeFormat(picture.format).model === 'rgb' ? AVCOL_SPC_RGB : COLOR_SPACES[matrix];
  target.colorRange = fullRange ? AVCOL_RANGE_JPEG : AVCOL_RANGE_MPEG;
  target.sampleAspectRatio = new Rational(numerator, denominator);
}

export function allocateFrame(picture: PictureFormat): Frame {
  const frame = emptyFrame();
  frame.format = libavFormat(picture.format);
  describeTo(frame, picture);
  check(frame.getBuffer(0), `allocate a ${picture.width}x${picture.height} picture`);
  return frame;
}

/** Our name for a libav frame's pixel format, if it has one. */
export const formatOf = (frame: Frame): PixelFormat | undefined => FORMAT_NAMES.get(frame.format);

/** Reads a libav frame's description. What the stream left unsaid is filled in, in the frame too. */
export function settleDescription(frame: Frame, format: PixelFormat): PictureFormat {
  const { width, height, colorRange } = frame;
  const assumed = defaultColorimetry(format, height);
  const { num, den } = frame.sampleAspectRatio;
  const colorimetry = {
    matrix: MATRICES.get(frame.colorSpace) ?? assumed.matrix,
    fullRange: colorRange === AVCOL_RANGE_JPEG || (assumed.fullRange && colorRange !== AVCOL_RANGE_MPEG),
  };
  const picture = {
    format,
    width,
    height,
    colorimetry,
    pixelAspectRatio: num > 0 && den > 0 ? num / den : 1,
  };
  frame.format = libavFormat(format);
  describeTo(frame, picture);
  return picture;
}
