import { Caps } from '../../core/caps/index.js';
import { declareElement, type PropertiesOf } from '../../core/declaration.js';
import { FLIPS } from '../../media/effects/geometry.js';
import { numberedEnum, VideoEffect, videoEffect } from './video-effect.js';

const METHODS = [...(Object.keys(FLIPS) as (keyof typeof FLIPS)[]), 'automatic'] as const;
/** The same, in the same order. */
const DIRECTIONS = ['identity', '90r', '180', '90l', 'horiz', 'vert', 'ul-lr', 'ur-ll', 'auto'] as const;

const declaration = declareElement({
  ...videoEffect,
  name: 'videoflip',
  description: 'Turns or mirrors the picture',
  differences: 'Decoders turn pictures upright by themselves, which leaves `automatic` nothing to do.',
  properties: {
    method: numberedEnum(METHODS).default('none').describe('How to turn or mirror'),
    videoDirection: numberedEnum(DIRECTIONS)
      .default('identity')
      .describe('The same by other names; the later set counts'),
  },
});
type Properties = PropertiesOf<typeof declaration>;

export class VideoFlip extends VideoEffect<Properties> {
  static override readonly declaration = declaration;
  #followsDirection = this.properties.videoDirection !== 'identity';

  protected override propertiesChanged(changed: Partial<Properties> = {}): void {
    this.#followsDirection = 'videoDirection' in changed;
    super.propertiesChanged();
  }

  protected override transformCaps(caps: Caps): Caps {
    if (!this.filtersFor().startsWith('transpose')) return caps;
    return new Caps(
      caps.structures.map((each) =>
        each
          .without('width', 'height', 'pixel-aspect-ratio')
          .with({ width: each.get('height'), height: each.get('width') }),
      ),
    );
  }

  protected filtersFor(): string {
    const { method, videoDirection } = this.properties;
    const index = this.#followsDirection ? DIRECTIONS.indexOf(videoDirection) : METHODS.indexOf(method);
    return Object.values(FLIPS)[index] ?? '';
  }
}
