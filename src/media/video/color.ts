import type { Colorimetry } from './format.js';

/** Red, green and blue, or Y, Cb and Cr, each from 0 to 255. */
export type Triple = readonly [number, number, number];

/** How much red and blue weigh in luma. */
const WEIGHTS = { bt601: [0.299, 0.114], bt709: [0.2126, 0.0722], bt2020: [0.2627, 0.0593] } as const;

const levels = (fullRange: boolean): { black: number; luma: number; chroma: number } =>
  fullRange ? { black: 0, luma: 1, chroma: 1 } : { black: 16, luma: 219 / 255, chroma: 224 / 255 };

/** Neither rounded nor clipped. */
export function rgbToYuv([red, green, blue]: Triple, { matrix, fullRange }: Colorimetry): Triple {
  const [kr, kb] = WEIGHTS[matrix];
  const { black, luma, chroma } = levels(fullRange);
  const y = kr * red + (1 - kr - kb) * green + kb * blue;
  return [
    black + y * luma,
    128 + ((blue - y) / (2 - 2 * kb)) * chroma,
    128 + ((red - y) / (2 - 2 * kr)) * chroma,
  ];
}

/** Neither rounded nor clipped. */
export function yuvToRgb([y, cb, cr]: Triple, { matrix, fullRange }: Colorimetry): Triple {
  const [kr, kb] = WEIGHTS[matrix];
  const { black, luma, chroma } = levels(fullRange);
  const grey = (y - black) / luma;
  const red = grey + ((cr - 128) / chroma) * (2 - 2 * kr);
  const blue = grey + ((cb - 128) / chroma) * (2 - 2 * kb);
  return [red, (grey - kr * red - kb * blue) / (1 - kr - kb), blue];
}

/** The bytes of a colour given as 0xRRGGBB. Higher bits are ignored. */
export function yuvBytes(rgb: number, colorimetry: Colorimetry): Triple {
  const [y, cb, cr] = rgbToYuv([(rgb >> 16) & 255, (rgb >> 8) & 255, rgb & 255], colorimetry);
  const byte = (value: number): number => Math.min(255, Math.round(value));
  return [byte(y), byte(cb), byte(cr)];
}
