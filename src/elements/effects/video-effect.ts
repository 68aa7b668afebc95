import { z } from 'zod';
import type { Caps } from '../../core/caps/index.js';
import { PadTemplate } from '../../core/pads/pad-template.js';
import { VideoChain } from '../../media/effects/video-chain.js';
import { framerateOf, RAW_VIDEO_CAPS } from '../../media/video/caps.js';
import type { PictureFormat } from '../../media/video/format.js';
import { ChainElement, type ChainPlan } from './chain-element.js';

/** What the declarations of all video effects share. */
export const videoEffect = {
  category: 'Filter/Effect/Video',
  passesDemand: true,
  ignoredProperties: ['qos'],
  pads: [new PadTemplate('sink', 'sink', RAW_VIDEO_CAPS), new PadTemplate('src', 'src', RAW_VIDEO_CAPS)],
};

/** An enum whose names a launch line may also give by their places, counted from 0. */
export function numberedEnum<const N extends string>(names: readonly N[]) {
  return z.enum(names).meta({ numbers: Object.fromEntries(names.map((name, index) => [name, index])) });
}

/** An effect that takes every pixel format and keeps it. */
export abstract class VideoEffect<P extends object> extends ChainElement<P> {
  /** The libavfilter filters for such a picture under the present properties. With none it passes untouched. */
  protected abstract filtersFor(picture: PictureFormat): string;

  protected plan(input: Caps): ChainPlan | undefined {
    const picture = this.pictureOf(input);
    const filters = this.filtersFor(picture);
    const options = {
      formats: [picture.format],
      framerate: framerateOf(input),
      label: this.declaration.name,
    };
    return filters ? { key: filters, open: () => VideoChain.open(picture, filters, options) } : undefined;
  }
}
