import { fixateValue, nearestValue } from './fixate.js';
import { printTypedValue } from './print.js';
import { Double, Fraction } from './scalars.js';
import { isFixedValue, toValue, type Value } from './values.js';

/** Fields by name. Those that are undefined are left out. */
export type Fields = Readonly<Record<string, Value | undefined>>;

/** What a stream needs beyond its format, such as `memory:GLMemory`. An empty list is plain memory. */
export type Features = 'ANY' | readonly string[];

export const SYSTEM_MEMORY = 'memory:SystemMemory';
const MEDIA_TYPE = /^[A-Za-z][\w+/:.-]*$/;
const FIELD_NAME = /^[\w+/:.-]+$/;
const FEATURE = /^[A-Za-z]+:[A-Za-z][A-Za-z0-9]*$/;

function checkName(name: string, pattern: RegExp, what: string): string {
  if (typeof name === 'string' && pattern.test(name)) return name;
  throw new TypeError(`${JSON.stringify(name)} is not a valid ${what}`);
}

function toFeatures(features: Features): Features {
  if (features === 'ANY') return features;
  const names = [...new Set(features)].map((name) => checkName(name, FEATURE, 'caps feature'));
  return Object.freeze(names.length === 1 && names[0] === SYSTEM_MEMORY ? [] : names);
}

/** One media type with its typed fields. Immutable. */
export class Structure {
  /** The media type, such as `video/x-raw`. */
  readonly name: string;
  readonly features: Features;
  readonly #fields = new Map<string, Value>();

  constructor(
    name: string,
    fields: Fields | Iterable<readonly [string, Value | undefined]> = {},
    features: Features = [],
  ) {
    this.name = checkName(name, MEDIA_TYPE, 'media type');
    this.features = toFeatures(features);
    for (const [field, value] of Symbol.iterator in fields ? fields : Object.entries(fields)) {
      if (value !== undefined) this.#fields.set(checkName(field, FIELD_NAME, 'field name'), toValue(value));
    }
    Object.freeze(this);
  }

  /** Every field's name and value, in order. */
  get fields(): ReadonlyMap<string, Value> {
    return this.#fields;
  }

  /** Whether every field has a single value. */
  get isFixed(): boolean {
    return [...this.#fields.values()].every(isFixedValue);
  }

  has(field: string): boolean {
    return this.#fields.has(field);
  }

  /** A field's value, which may be a range or a list. The typed getters give single values only. */
  get(field: string): Value | undefined {
    return this.#fields.get(field);
  }

  getInt(field: string): number | undefined {
    const value = this.get(field);
    return typeof value === 'number' ? value : undefined;
  }

  getDouble(field: string): number | undefined {
    const value = this.get(field);
    return value instanceof Double ? value.value : undefined;
  }

  getString(field: string): string | undefined {
    const value = this.get(field);
    return typeof value === 'string' ? value : undefined;
  }

  getBoolean(field: string): boolean | undefined {
    const value = this.get(field);
    return typeof value === 'boolean' ? value : undefined;
  }

  /** A copy of the field's bytes. */
  getBuffer(field: string): Buffer | undefined {
    const value = this.get(field);
    return value instanceof Uint8Array ? Buffer.from(value) : undefined;
  }

  getFraction(field: string): Fraction | undefined {
    const value = this.get(field);
    return value instanceof Fraction ? value : undefined;
  }

  /** A copy with these fields set. One given as undefined stays as it was. */
  with(fields: Fields): Structure {
    return new Structure(this.name, [...this.#fields, ...Object.entries(fields)], this.features);
  }

  /** A copy without these fields. */
  without(...names: string[]): Structure {
    const kept = [...this.#fields].filter(([field]) => !names.includes(field));
    return new Structure(this.name, kept, this.features);
  }

  /** A copy in which each list is its first choice and each range its lowest value. */
  fixate(): Structure {
    const fields = [...this.#fields].map(([field, value]) => [field, fixateValue(value)] as const);
    return new Structure(this.name, fields, this.features === 'ANY' ? [] : this.features);
  }

  /** A copy with `field` fixed to the allowed value nearest to `target`. An absent field stays absent. */
  fixateNearest(field: string, target: Value): Structure {
    const value = this.get(field);
    return value === undefined ? this : this.with({ [field]: nearestValue(value, toValue(target)) });
  }

  /** GStreamer's text form. */
  toString(): string {
    const features = this.features === 'ANY' ? 'ANY' : this.features.join(', ');
    const fields = [...this.#fields].map(([field, value]) => `, ${field}=${printTypedValue(value)}`);
    return `${this.name}${features && `(${features})`}${fields.join('')}`;
  }

  [Symbol.for('nodejs.util.inspect.custom')](): string {
    return `Structure(${this.toString()})`;
  }
}
