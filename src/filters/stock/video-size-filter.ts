import { z } from 'zod';
import { Caps, IntRange } from '../../core/caps/index.js';
import { CapsFilter } from '../../core/caps-filter.js';
import type { ValuesOf } from '../../core/graph-object.js';
import { VideoScale } from '../../elements/video/index.js';
import { MAX_PICTURE_SIDE } from '../../media/video/format.js';
import type { FilterSite } from '../filter-site.js';
import { PropertyFilter } from '../property-filter.js';

const side = z.int().min(1).max(MAX_PICTURE_SIDE);
const properties = {
  minWidth: side.default(1),
  maxWidth: side.default(MAX_PICTURE_SIDE),
  minHeight: side.default(1),
  maxHeight: side.default(MAX_PICTURE_SIDE),
};
type Limits = ValuesOf<typeof properties>;

const between = (least: number, most: number) => (least === most ? least : new IntRange(least, most));

/** Keeps the picture within a minimum and maximum width and height, and keeps its shape. */
export class VideoSizeFilter extends PropertyFilter<typeof properties> {
  constructor(limits: Partial<Limits> = {}) {
    super('VideoSizeFilter', properties, limits);
  }

  protected build(site: FilterSite): void {
    site.add(new VideoScale());
    site.add(new CapsFilter());
    this.update(site);
  }

  protected update(site: FilterSite): void {
    const { minWidth, maxWidth, minHeight, maxHeight } = this.properties;
    const size = { width: between(minWidth, maxWidth), height: between(minHeight, maxHeight) };
    site.find(CapsFilter)?.set({ caps: Caps.of('video/x-raw', size) });
  }

  protected override check(limits: Limits): void {
    for (const name of ['Width', 'Height'] as const) {
      const [least, most] = [limits[`min${name}`], limits[`max${name}`]];
      if (least > most)
        throw new RangeError(`${this.name}: min${name} (${least}) is above max${name} (${most})`);
    }
  }
}
