import { declareElement, type PropertiesOf } from '../../core/declaration.js';
import { chainOf } from '../../media/effects/geometry.js';
import { step } from '../../media/effects/libav-chain.js';
import { numberedEnum, VideoEffect, videoEffect } from './video-effect.js';

/** Red, green and blue for evenly spaced levels, as measured on GStreamer's output for a grey ramp. */
const PRESETS = {
  heat: {
    fromLuma: true,
    r: [0, 1, 3, 6, 10, 17, 25, 36, 50, 67, 112, 188, 244, 239, 237, 245, 254],
    g: [0, 5, 12, 23, 40, 64, 96, 129, 178, 226, 252, 242, 208, 160, 106, 46, 3],
    b: [0, 5, 18, 48, 126, 216, 254, 193, 119, 67, 31, 16, 8, 3, 0, 0, 0],
  },
  sepia: {
    fromLuma: true,
    r: [0, 22, 68, 117, 160, 197, 227, 246, 255],
    g: [0, 14, 51, 93, 134, 175, 212, 242, 255],
    b: [0, 6, 24, 50, 81, 120, 162, 205, 239],
  },
  xray: {
    fromLuma: true,
    r: [255, 0],
    g: [255, 239, 222, 202, 182, 156, 128, 75, 2],
    b: [255, 237, 217, 197, 173, 146, 113, 63, 2],
  },
  xpro: {
    fromLuma: false,
    r: [0, 3, 15, 56, 122, 184, 238, 255, 255],
    g: [0, 23, 68, 131, 184, 228, 248, 253, 255],
    b: [31, 61, 96, 129, 157, 185, 211, 234, 248],
  },
  yellowblue: { fromLuma: false, r: [0, 255], g: [0, 255], b: [255, 0] },
};

const TO_LUMA = `colorchannelmixer=${Array(3).fill('0.2126:0.7152:0.0722:0').join(':')}`;

const points = (levels: readonly number[]): string =>
  levels.map((level, index) => `${index / (levels.length - 1)}/${(level / 255).toFixed(4)}`).join(' ');

const declaration = declareElement({
  ...videoEffect,
  name: 'coloreffects',
  description: 'Tones the picture',
  differences: 'Its curves are within a few levels of the tables in GStreamer.',
  properties: {
    preset: numberedEnum(['none', ...(Object.keys(PRESETS) as (keyof typeof PRESETS)[])])
      .default('none')
      .describe('The toning'),
  },
});

export class ColorEffects extends VideoEffect<PropertiesOf<typeof declaration>> {
  static override readonly declaration = declaration;

  protected filtersFor(): string {
    const { preset } = this.properties;
    if (preset === 'none') return '';
    const { fromLuma, r, g, b } = PRESETS[preset];
    return chainOf(
      fromLuma && TO_LUMA,
      step('curves', { r: points(r), g: points(g), b: points(b), interp: 'pchip' }),
    );
  }
}
