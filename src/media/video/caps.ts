import { Caps, Fraction, FractionRange, IntRange, ValueList } from '../../core/caps/index.js';
import {
  MAX_PICTURE_SIDE,
  PIXEL_FORMATS,
  type PictureFormat,
  type PixelFormat,
  pictureFormat,
} from './format.js';

/** Raw video of any size and rate in these formats, for pad templates. */
export function rawVideoCaps(formats: readonly PixelFormat[] = PIXEL_FORMATS): Caps {
  return Caps.of('video/x-raw', {
    format: formats.length === 1 ? formats[0] : new ValueList(formats),
    width: new IntRange(1, MAX_PICTURE_SIDE),
    height: new IntRange(1, MAX_PICTURE_SIDE),
    framerate: new FractionRange(new Fraction(0), new Fraction(2 ** 31 - 1)),
  });
}

export const RAW_VIDEO_CAPS: Caps = rawVideoCaps();

/** A caps field with the size at which a picture was decoded. When it changes, the source has changed by itself. */
export const SOURCE_SIZE = 'source-size';

/** The frame rate of a stream whose rate is unknown or varies. */
export const VARIABLE_RATE = new Fraction(0);

/** The nearest fraction whose terms fit the 16 bits that H.264 has for a pixel's shape. */
export function aspectFraction(ratio: number): Fraction {
  let [numerator, denominator, lastNumerator, lastDenominator] = [1, 0, 0, 1];
  for (let rest = ratio; ; rest = 1 / (rest - Math.floor(rest))) {
    const whole = Math.floor(rest);
    const next = [whole * numerator + lastNumerator, whole * denominator + lastDenominator] as const;
    if (!(Math.max(...next) <= 0xffff)) break;
    [lastNumerator, lastDenominator, numerator, denominator] = [numerator, denominator, ...next];
  }
  return numerator && denominator ? new Fraction(numerator, denominator) : new Fraction(1);
}

/** A rate in frames a second as a fraction, where 29.97 and its kin mean 30000/1001 and so on. */
export function rateFraction(fps: number): Fraction {
  const ntsc = Math.round(fps * 1.001);
  const isNtsc = !Number.isInteger(fps) && Math.abs(fps - ntsc / 1.001) < 0.005 && ntsc > 0;
  return isNtsc ? new Fraction(ntsc * 1000, 1001) : new Fraction(Math.round(fps * 1000), 1000);
}

export function capsOfPicture(picture: PictureFormat, framerate: Fraction): Caps {
  const { format, width, height } = picture;
  const aspect = aspectFraction(picture.pixelAspectRatio);
  return Caps.of('video/x-raw', { format, width, height, framerate, 'pixel-aspect-ratio': aspect });
}

/** The picture that fixed raw caps describe, with the colorimetry that is usual for it. */
export function pictureOfCaps(caps: Caps): PictureFormat {
  const structure = caps.structures[0];
  return pictureFormat({
    format: structure?.getString('format') as PixelFormat,
    width: structure?.getInt('width') ?? 0,
    height: structure?.getInt('height') ?? 0,
    pixelAspectRatio: structure?.getFraction('pixel-aspect-ratio')?.valueOf() || 1,
  });
}

export function framerateOf(caps: Caps | undefined): Fraction {
  return caps?.structures[0]?.getFraction('framerate') ?? VARIABLE_RATE;
}

/** When frame `index` starts, in µs. Counting frames keeps rounding errors from adding up. */
export function frameTime(index: number, rate: Fraction): number {
  return Math.round((index * rate.denominator * 1e6) / rate.numerator);
}

/** The index of the first frame that starts at or after `time` (µs). */
export function firstFrameFrom(time: number, rate: Fraction): number {
  return Math.max(0, Math.ceil(((time - 0.5) * rate.valueOf()) / 1e6));
}
