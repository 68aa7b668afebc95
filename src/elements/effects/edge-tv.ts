import { declareElement, type PropertiesOf } from '../../core/declaration.js';
import { crop, FLIPS } from '../../media/effects/geometry.js';
import { step } from '../../media/effects/libav-chain.js';
import type { PictureFormat } from '../../media/video/format.js';
import { VideoEffect, videoEffect } from './video-effect.js';

const declaration = declareElement({
  ...videoEffect,
  name: 'edgetv',
  description: 'Shows only edges, as coarse bright lines on black',
  differences: 'The corners of its lines differ by a pixel, and the border is black.',
  properties: {},
});

const BLOCK = 4;
const GAIN = 'min(255,val*val/16)';
const EDGE = `blend=all_mode=difference,${step('lutrgb', { r: GAIN, g: GAIN, b: GAIN })}`;
const BLACK_ROWS_BETWEEN = 'pad=iw:2*ih,il=l=i:c=i';
const TRANSPOSE = FLIPS['upper-left-diagonal'];

const resize = (width: number, height: number): string =>
  `scale=${width}:${height}:flags=neighbor,format=gbrp`;

/** Each block shows how its corner differs from the block to the left in its left half, and from that above in its top half. */
export class EdgeTv extends VideoEffect<PropertiesOf<typeof declaration>> {
  static override readonly declaration = declaration;

  protected filtersFor({ width, height, pixelAspectRatio }: PictureFormat): string {
    const [across, down] = [Math.floor(width / BLOCK), Math.floor(height / BLOCK)];
    if (across < 3 || down < 3) return 'lutrgb=r=0:g=0:b=0';
    const inner = { width: across - 2, height: down - 2 };
    const halves = resize(2 * inner.width, 2 * inner.height);
    // Scaling samples the middle of a block, so the corner is moved there.
    const corners = `pad=iw+4:ih+4:2:2,${crop({ x: 0, y: 0, width: across * BLOCK, height: down * BLOCK })}`;
    return [
      `${corners},${resize(across, down)},split=3[a][b][c]`,
      `[a]${crop({ ...inner, x: 1, y: 1 })},split[here1][here2]`,
      `[b]${crop({ ...inner, x: 0, y: 1 })}[left]`,
      `[c]${crop({ ...inner, x: 1, y: 0 })}[above]`,
      `[here1][left]${EDGE},${TRANSPOSE},${BLACK_ROWS_BETWEEN},${TRANSPOSE},${halves},setsar=1[upright]`,
      `[here2][above]${EDGE},${BLACK_ROWS_BETWEEN},${halves},setsar=1[level]`,
      `[upright][level]blend=all_mode=addition,${resize(BLOCK * inner.width, BLOCK * inner.height)},` +
        `pad=${width}:${height}:${BLOCK}:${BLOCK},setsar=${pixelAspectRatio}:max=65535`,
    ].join(';');
  }
}
