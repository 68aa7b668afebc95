import { z } from 'zod';
import type { MediaBuffer } from '../../core/buffer.js';
import type { Caps } from '../../core/caps/index.js';
import { declareElement, type PropertiesOf } from '../../core/declaration.js';
import type { Flow } from '../../core/flow.js';
import { chainOf, crop, turn } from '../../media/effects/geometry.js';
import { MAX_PICTURE_SIDE, type PictureFormat } from '../../media/video/format.js';
import { VideoEffect, videoEffect } from './video-effect.js';

const pixels = z.int().min(0).max(MAX_PICTURE_SIDE).default(0);

const declaration = declareElement({
  ...videoEffect,
  name: 'videoregion',
  description: 'Cuts a rectangle out of the picture, and turns it',
  properties: {
    x: pixels.describe('Its left edge, in pixels'),
    y: pixels.describe('Its top edge, in pixels'),
    width: pixels.describe('In pixels; 0 reaches to the edge'),
    height: pixels.describe('In pixels; 0 reaches to the edge'),
    degree: z.number().min(-360).max(360).default(0).describe('Turns it clockwise, in degrees'),
  },
});
export type Region = PropertiesOf<typeof declaration>;

/** An input may shrink at any time, so a rectangle that does not fit is a warning, and heals by itself. */
export class VideoRegion extends VideoEffect<Region> {
  static override readonly declaration = declaration;
  #isOutside = false;
  #warning: string | undefined;

  protected override transformCaps(caps: Caps): Caps {
    return caps.without('width', 'height', 'pixel-aspect-ratio');
  }

  protected filtersFor(picture: PictureFormat): string {
    const { x, y, degree, ...wanted } = this.properties;
    const width = Math.min(wanted.width || MAX_PICTURE_SIDE, picture.width - x);
    const height = Math.min(wanted.height || MAX_PICTURE_SIDE, picture.height - y);
    this.#isOutside = width < 1 || height < 1;
    const fits = !this.#isOutside && width >= wanted.width && height >= wanted.height;
    const fault = `${this.#isOutside ? 'lies' : 'reaches'} outside the ${picture.width}x${picture.height} picture`;
    const outcome = this.#isOutside ? 'gives nothing' : `is cut to ${width}x${height}`;
    this.#warn(fits ? undefined : `${this.name} ${fault}, and ${outcome}`);
    if (this.#isOutside) return '';
    const isWhole = width === picture.width && height === picture.height;
    return chainOf(!isWhole && crop({ x, y, width, height }), turn(degree));
  }

  protected override process(input: MediaBuffer): Flow {
    return this.#isOutside ? 'ok' : super.process(input);
  }

  #warn(text: string | undefined): void {
    if (text !== this.#warning)
      this.post(text ? { type: 'warning', text, lasting: true } : { type: 'recovered' });
    this.#warning = text;
  }
}
