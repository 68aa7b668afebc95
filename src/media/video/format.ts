interface FormatRow {
  /** libav's name. */
  readonly libav: string;
  readonly model: 'yuv' | 'rgb' | 'gray';
  readonly alpha?: true;
}

const FORMATS = {
  I420: { libav: 'yuv420p', model: 'yuv' },
  Y42B: { libav: 'yuv422p', model: 'yuv' },
  Y444: { libav: 'yuv444p', model: 'yuv' },
  NV12: { libav: 'nv12', model: 'yuv' },
  NV21: { libav: 'nv21', model: 'yuv' },
  YUY2: { libav: 'yuyv422', model: 'yuv' },
  UYVY: { libav: 'uyvy422', model: 'yuv' },
  YVYU: { libav: 'yvyu422', model: 'yuv' },
  A420: { libav: 'yuva420p', model: 'yuv', alpha: true },
  AYUV: { libav: 'ayuv', model: 'yuv', alpha: true },
  I420_10LE: { libav: 'yuv420p10le', model: 'yuv' },
  I422_10LE: { libav: 'yuv422p10le', model: 'yuv' },
  Y444_10LE: { libav: 'yuv444p10le', model: 'yuv' },
  RGB: { libav: 'rgb24', model: 'rgb' },
  BGR: { libav: 'bgr24', model: 'rgb' },
  RGBA: { libav: 'rgba', model: 'rgb', alpha: true },
  BGRA: { libav: 'bgra', model: 'rgb', alpha: true },
  ARGB: { libav: 'argb', model: 'rgb', alpha: true },
  ABGR: { libav: 'abgr', model: 'rgb', alpha: true },
  RGBx: { libav: 'rgb0', model: 'rgb' },
  BGRx: { libav: 'bgr0', model: 'rgb' },
  xRGB: { libav: '0rgb', model: 'rgb' },
  xBGR: { libav: '0bgr', model: 'rgb' },
  RGB16: { libav: 'rgb565le', model: 'rgb' },
  GRAY8: { libav: 'gray', model: 'gray' },
} as const satisfies Record<string, FormatRow>;

/** A layout of pixels, by GStreamer's name. */
export type PixelFormat = keyof typeof FORMATS;

/** Every pixel format, the preferred one first. */
export const PIXEL_FORMATS = Object.keys(FORMATS) as readonly PixelFormat[];

/** The longest side of a picture, in pixels. */
export const MAX_PICTURE_SIDE = 16384;

export function describeFormat(format: PixelFormat): FormatRow {
  return FORMATS[format];
}

/** What the numbers of a YUV picture mean. */
export interface Colorimetry {
  readonly matrix: 'bt601' | 'bt709' | 'bt2020';
  /** Black is 0 and white 255, where otherwise they are 16 and 235. */
  readonly fullRange: boolean;
}

/** What players assume of a picture that does not say: BT.709 above standard definition. */
export function defaultColorimetry(format: PixelFormat, height: number): Colorimetry {
  return { matrix: height > 576 ? 'bt709' : 'bt601', fullRange: FORMATS[format].model !== 'yuv' };
}

export function sameColorimetry(a: Colorimetry, b: Colorimetry): boolean {
  return a.matrix === b.matrix && a.fullRange === b.fullRange;
}

export interface Size {
  readonly width: number;
  readonly height: number;
}

/** All that is needed to read a picture's memory. */
export interface PictureFormat extends Size {
  readonly format: PixelFormat;
  readonly colorimetry: Colorimetry;
  /** A pixel's width divided by its height. */
  readonly pixelAspectRatio: number;
}

/** A picture format whose colorimetry and pixel shape may be left to their defaults. */
export type PictureRequest = Pick<PictureFormat, 'format' | 'width' | 'height'> & Partial<PictureFormat>;

export function pictureFormat(request: PictureRequest): PictureFormat {
  const { format, width, height, pixelAspectRatio = 1 } = request;
  if (!Object.hasOwn(FORMATS, format)) {
    throw new RangeError(`format must be one of ${PIXEL_FORMATS.join(', ')}, not ${format}`);
  }
  if (![width, height].every((side) => Number.isInteger(side) && side >= 1 && side <= MAX_PICTURE_SIDE)) {
    throw new RangeError(
      `width and height must be whole numbers from 1 to ${MAX_PICTURE_SIDE}, not ${width}x${height}`,
    );
  }
  const colorimetry = request.colorimetry ?? defaultColorimetry(format, height);
  return { format, width, height, colorimetry, pixelAspectRatio };
}

export function samePictureFormat(a: PictureFormat, b: PictureFormat): boolean {
  return (
    a.format === b.format &&
    a.width === b.width &&
    a.height === b.height &&
    a.pixelAspectRatio === b.pixelAspectRatio &&
    sameColorimetry(a.colorimetry, b.colorimetry)
  );
}
