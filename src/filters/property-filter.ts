import { z } from 'zod';
import { checkSettings, type PropertySchemas, type ValuesOf } from '../core/graph-object.js';
import { parseWith } from '../core/schema-errors.js';
import { Filter, type FilterEvents } from './filter.js';
import type { FilterSite } from './filter-site.js';

export interface PropertyFilterEvents extends FilterEvents {
  'property-changed': [name: string, value: unknown];
}

/** A filter with checked properties. A change reaches every place where it is applied. */
export abstract class PropertyFilter<
  S extends PropertySchemas,
  E extends PropertyFilterEvents = PropertyFilterEvents,
> extends Filter<E> {
  readonly #schema: z.ZodType;
  #properties: Readonly<ValuesOf<S>>;

  constructor(name: string, schemas: S, settings: Partial<ValuesOf<S>>) {
    super(name);
    this.#schema = z.strictObject(schemas);
    this.#properties = this.#validate(settings);
  }

  /** The current values. */
  get properties(): Readonly<ValuesOf<S>> {
    return this.#properties;
  }

  /** Changes all of the given properties, or throws and changes none. */
  set(settings: Partial<ValuesOf<S>>): this {
    checkSettings(settings, this.name);
    const before = this.#properties;
    this.#properties = this.#validate({ ...before, ...settings });
    const changes = Object.entries(this.#properties).filter(([key, value]) => value !== before[key]);
    if (changes.length > 0) for (const site of this.sites) this.update(site);
    for (const [key, value] of changes)
      (this as Filter<PropertyFilterEvents>).emit('property-changed', key, value);
    return this;
  }

  /** Gives the present properties to the elements of one place. */
  protected abstract update(site: FilterSite): void;

  /** Throws when values that are each allowed do not go together. It also runs in the constructor. */
  protected check(_properties: ValuesOf<S>): void {}

  #validate(settings: object): Readonly<ValuesOf<S>> {
    const values = parseWith(this.#schema, settings, this.name) as ValuesOf<S>;
    this.check(values);
    return Object.freeze(values);
  }
}
