import type { z } from 'zod';
import type { Caps } from './caps/index.js';
import { Emitter } from './emitter.js';
import { wrongArgument } from './errors.js';
import { didYouMean } from './nearest-name.js';
import { parseWith } from './schema-errors.js';

/** A schema for each property. Each has a default or is optional, and has a `.describe()` text. */
export type PropertySchemas = Readonly<Record<string, z.ZodType>>;

/** The values that a set of property schemas gives. */
export type ValuesOf<S extends PropertySchemas> = { -readonly [K in keyof S]: z.output<S[K]> };

/** Some properties to set. Caps may be given as text. */
export type Settings<P> = { readonly [K in keyof P]?: Caps extends P[K] ? P[K] | string : P[K] };

export interface GraphObjectEvents {
  'property-changed': [name: string, value: unknown];
  /** A property changed on something inside this object, at any depth. */
  'deep-property-changed': [object: GraphObject, name: string, value: unknown];
}

export function checkSettings(settings: unknown, owner: string): void {
  if (typeof settings === 'object' && settings !== null) return;
  throw wrongArgument(owner, 'its properties as an object, { key: value }', settings);
}

/** What elements and pads share: a name, a parent, typed properties and typed events. */
export abstract class GraphObject<
  P extends object = object,
  E extends GraphObjectEvents = GraphObjectEvents,
> extends Emitter<E> {
  readonly name: string;
  readonly propertySchemas: PropertySchemas;
  #properties: Readonly<P>;

  protected constructor(name: string, schemas: PropertySchemas, settings: object) {
    super();
    this.name = name;
    this.propertySchemas = schemas;
    const unset = Object.fromEntries(Object.keys(schemas).map((key) => [key, undefined]));
    this.#properties = Object.freeze(this.#validate({ ...unset, ...settings })) as P;
  }

  abstract get parent(): GraphObject | undefined;

  /** The current values. The object is replaced on a change, so one that is kept is a snapshot. */
  get properties(): Readonly<P> {
    return this.#properties;
  }

  /** Changes all of the given properties, or throws and changes none. `undefined` means the default. */
  set(settings: Settings<P>): this {
    checkSettings(settings, this.name);
    const before = this.#properties as Record<string, unknown>;
    const changes = Object.entries(this.#validate(settings)).filter(([key, value]) => value !== before[key]);
    if (changes.length === 0) return this;
    const changed = Object.fromEntries(changes);
    this.#properties = Object.freeze({ ...before, ...changed }) as P;
    this.propertiesChanged(changed as Partial<P>);
    for (const [key, value] of changes) {
      (this as GraphObject).emit('property-changed', key, value);
      for (let ancestor = this.parent; ancestor; ancestor = ancestor.parent) {
        ancestor.emit('deep-property-changed', this, key, value);
      }
    }
    return this;
  }

  /** Called after `set`, with the values that differ. It is not called for the constructor's. */
  protected propertiesChanged(_changed: Partial<P>): void {}

  #validate(settings: object): Record<string, unknown> {
    const values: Record<string, unknown> = {};
    for (const [key, value] of Object.entries(settings)) {
      const schema = Object.hasOwn(this.propertySchemas, key) ? this.propertySchemas[key] : undefined;
      if (!schema) {
        const hint = didYouMean(key, Object.keys(this.propertySchemas));
        throw new TypeError(`${this.name} has no property "${key}"${hint}`);
      }
      values[key] = parseWith(schema, value, `${this.name}: ${key}`);
    }
    return values;
  }
}
