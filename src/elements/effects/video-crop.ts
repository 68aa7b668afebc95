import { z } from 'zod';
import { Caps } from '../../core/caps/index.js';
import { declareElement, type PropertiesOf } from '../../core/declaration.js';
import type { PadDirection } from '../../core/pads/pad-template.js';
import { crop } from '../../media/effects/geometry.js';
import { pictureOfCaps, RAW_VIDEO_CAPS } from '../../media/video/caps.js';
import { MAX_PICTURE_SIDE, type PictureFormat } from '../../media/video/format.js';
import { fixateTowards } from '../video/fixate.js';
import { VideoEffect, videoEffect } from './video-effect.js';

const AUTOMATIC = -1;

const margin = (edge: string) =>
  z
    .int()
    .min(AUTOMATIC)
    .max(MAX_PICTURE_SIDE)
    .default(0)
    .describe(`Pixels to cut off at the ${edge}; -1 for what the caps after it need`);

const declaration = declareElement({
  ...videoEffect,
  name: 'videocrop',
  description: 'Cuts off the edges of the picture',
  properties: { left: margin('left'), right: margin('right'), top: margin('top'), bottom: margin('bottom') },
});

/** Where the rest of a side starts, and how long it is. */
function remainder(
  side: number,
  before: number,
  after: number,
  wanted: number,
): [start: number, length: number] {
  const free = side - Math.max(0, before) - Math.max(0, after);
  const length = before === AUTOMATIC || after === AUTOMATIC ? Math.min(wanted, free) : free;
  if (before !== AUTOMATIC) return [before, length];
  return [after === AUTOMATIC ? (free - length) >> 1 : free - length, length];
}

export class VideoCrop extends VideoEffect<PropertiesOf<typeof declaration>> {
  static override readonly declaration = declaration;

  protected override transformCaps(caps: Caps, towards: PadDirection): Caps {
    const { left, right, top, bottom } = this.properties;
    const other = (side: number | undefined, a: number, b: number): number | undefined => {
      if (side === undefined || a === AUTOMATIC || b === AUTOMATIC) return undefined;
      const result = towards === 'src' ? side - a - b : side + a + b;
      return result > 0 ? result : undefined;
    };
    return new Caps(
      caps.structures.map((each) =>
        each.without('width', 'height').with({
          width: other(each.getInt('width'), left, right),
          height: other(each.getInt('height'), top, bottom),
        }),
      ),
    );
  }

  protected filtersFor(picture: PictureFormat): string {
    const { left, right, top, bottom } = this.properties;
    const whole = { width: picture.width, height: picture.height };
    const wanted = pictureOfCaps(fixateTowards(this.src.negotiate(RAW_VIDEO_CAPS), whole));
    const [x, width] = remainder(whole.width, left, right, wanted.width);
    const [y, height] = remainder(whole.height, top, bottom, wanted.height);
    if (width < 1 || height < 1) {
      throw new RangeError(
        `left=${left} right=${right} top=${top} bottom=${bottom} leave nothing of a ${whole.width}x${whole.height} picture`,
      );
    }
    return width === whole.width && height === whole.height ? '' : crop({ x, y, width, height });
  }
}
