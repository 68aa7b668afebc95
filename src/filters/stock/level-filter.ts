import type { Message } from '../../core/messages.js';
import { Level } from '../../elements/audio/index.js';
import type { Levels } from '../../media/audio/level-meter.js';
import type { FilterSite } from '../filter-site.js';
import { PropertyFilter, type PropertyFilterEvents } from '../property-filter.js';

const properties = { interval: Level.declaration.properties.interval };

export interface LevelFilterEvents extends PropertyFilterEvents {
  /** `element` tells the places of a filter apart. */
  level: [levels: Levels, element: Level];
}

/** Emits `level` every `interval` nanoseconds: RMS and peak in dB for each channel. */
export class LevelFilter extends PropertyFilter<typeof properties, LevelFilterEvents> {
  readonly #own = new WeakSet<object>();

  constructor(settings: { interval?: number } = {}) {
    super('LevelFilter', properties, settings);
  }

  /** Takes the bus messages of its own meters. The event does not depend on that. */
  override handleMessage(message: Message): boolean {
    return message.type === 'element' && this.#own.has(message.source);
  }

  protected build(site: FilterSite): void {
    const level = site.add(new Level(this.properties));
    this.#own.add(level);
    // Listeners run outside the stream, so their exceptions stay theirs.
    level.on('level', (levels) => queueMicrotask(() => this.emit('level', levels, level)));
  }

  protected update(site: FilterSite): void {
    site.find(Level)?.set(this.properties);
  }
}
