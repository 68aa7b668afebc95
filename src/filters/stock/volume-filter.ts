import { Volume } from '../../elements/audio/index.js';
import type { FilterSite } from '../filter-site.js';
import { PropertyFilter } from '../property-filter.js';

const { properties } = Volume.declaration;

/** Sets `volume`, from 0 to 10, and `mute`, without clicks. */
export class VolumeFilter extends PropertyFilter<typeof properties> {
  constructor(settings: Partial<Volume['properties']> = {}) {
    super('VolumeFilter', properties, settings);
  }

  protected build(site: FilterSite): void {
    site.add(new Volume(this.properties));
  }

  protected update(site: FilterSite): void {
    site.find(Volume)?.set(this.properties);
  }
}
