import { AudioConvert } from '../../elements/audio/index.js';
import { VideoConvertScale } from '../../elements/video/index.js';
import { Filter } from '../filter.js';
import type { FilterSite } from '../filter-site.js';

/** Converts sample format, channels and rate to what follows. It is free when nothing needs converting. */
export class AudioConverterFilter extends Filter {
  constructor() {
    super('AudioConverterFilter');
  }

  protected build(site: FilterSite): void {
    site.add(new AudioConvert());
  }
}

/** Converts pixel format and size to what follows. It is free when nothing needs converting. */
export class VideoConverterFilter extends Filter {
  constructor() {
    super('VideoConverterFilter');
  }

  protected build(site: FilterSite): void {
    site.add(new VideoConvertScale());
  }
}
