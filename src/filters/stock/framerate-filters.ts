import { z } from 'zod';
import { Caps, Fraction, FractionRange } from '../../core/caps/index.js';
import { CapsFilter } from '../../core/caps-filter.js';
import { VideoRate } from '../../elements/video/index.js';
import { rateFraction } from '../../media/video/caps.js';
import type { FilterSite } from '../filter-site.js';
import { PropertyFilter } from '../property-filter.js';

const properties = { fps: z.number().min(0.01).max(1000).default(30) };

/** Makes exactly `fps` frames a second, by dropping and repeating. */
export class FramerateFilter extends PropertyFilter<typeof properties> {
  constructor(settings: { fps?: number } = {}) {
    super('FramerateFilter', properties, settings);
  }

  protected build(site: FilterSite): void {
    site.add(new VideoRate({ skipToFirst: true }));
    site.add(new CapsFilter());
    this.update(site);
  }

  protected update(site: FilterSite): void {
    const framerate = rateFraction(this.properties.fps);
    site.find(CapsFilter)?.set({ caps: Caps.of('video/x-raw', { framerate }) });
  }
}

/** Lets at most `fps` frames a second through, by dropping alone. */
export class MaxFramerateFilter extends PropertyFilter<typeof properties> {
  constructor(settings: { fps?: number } = {}) {
    super('MaxFramerateFilter', properties, settings);
  }

  protected build(site: FilterSite): void {
    site.add(new VideoRate({ skipToFirst: true, dropOnly: true, fps: 0 }));
    site.add(new CapsFilter());
    this.update(site);
  }

  protected update(site: FilterSite): void {
    const { fps } = this.properties;
    const framerate = new FractionRange(new Fraction(0), rateFraction(fps));
    site.find(VideoRate)?.set({ maxRate: Math.ceil(fps) });
    site.find(CapsFilter)?.set({ caps: Caps.of('video/x-raw', { framerate }) });
  }
}
