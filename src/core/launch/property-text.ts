import type { z } from 'zod';
import { parseScalar } from '../caps/index.js';
import type { PropertySchemas } from '../graph-object.js';
import { didYouMean } from '../nearest-name.js';
import { parseWith } from '../schema-errors.js';

const NUMBER = /^[+-]?(0x[\da-f]+|(\d+\.?\d*|\.\d+)(e[+-]?\d+)?)$/i;

export const toCamelCase = (name: string): string =>
  name.replace(/[-_](.)/g, (_, letter: string) => letter.toUpperCase());

export const toKebabCase = (name: string): string =>
  name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);

/** A schema and those that it wraps, outermost first. */
function layersOf(schema: z.ZodType): z.ZodType[] {
  const { innerType, in: input } = schema.def as { innerType?: z.ZodType; in?: z.ZodType };
  const inner = innerType ?? input;
  return inner ? [schema, ...layersOf(inner)] : [schema];
}

/** A schema without its default and other wrappers. */
export const baseOf = (schema: z.ZodType): z.ZodType => layersOf(schema).at(-1) as z.ZodType;

/** The number of each name, which a schema gives as `.meta({ numbers })`. */
function numbersOf(schema: z.ZodType): [name: string, number: number][] {
  return Object.entries(
    layersOf(schema)
      .find((layer) => layer.meta()?.numbers)
      ?.meta()?.numbers ?? {},
  );
}

/** Whether the numbers of a string property are bits, whose names can be joined by `+`. */
export const areFlags = (numbers: readonly number[]): boolean =>
  numbers.every((number) => Number.isInteger(Math.log2(number)));

function nameForNumber(schema: z.ZodType, number: number): string | undefined {
  const numbers = numbersOf(schema);
  if (baseOf(schema).type !== 'string' || !areFlags(numbers.map(([, each]) => each))) {
    return numbers.find(([, each]) => each === number)?.[0];
  }
  const set = numbers.filter(([, bit]) => number & bit);
  const isWhole = numbers.length > 0 && set.reduce((sum, [, bit]) => sum | bit, 0) === number;
  return isWhole ? set.map(([name]) => name).join('+') : undefined;
}

function readNumber(text: string): number | undefined {
  if (!NUMBER.test(text)) return undefined;
  return (text.startsWith('-') ? -1 : 1) * Number(text.replace(/^[+-]/, ''));
}

/** JSON, or GStreamer's `<1, 2>` for a list. */
function readStructured(text: string): unknown {
  try {
    return /^[<[{]/.test(text) ? JSON.parse(text.replace(/^<(.*)>$/s, '[$1]')) : undefined;
  } catch {
    return undefined;
  }
}

/** The key of the property that a launch line calls `name`. Throws when there is none. */
export function propertyKey(schemas: PropertySchemas, name: string, owner: string): string {
  const key = [name, toCamelCase(name)].find((each) => Object.hasOwn(schemas, each));
  if (key !== undefined) return key;
  const known = ['name', ...Object.keys(schemas).map(toKebabCase)];
  throw new TypeError(`${owner} has no property "${name}"${didYouMean(name, known)}`);
}

/** What `text` means to a property, ready for `set`. Throws when the property takes no reading of it. */
export function readProperty(schema: z.ZodType, text: string, label: string): unknown {
  const base = baseOf(schema);
  const number = readNumber(text);
  const structured = readStructured(text);
  const readings = [
    number,
    number === undefined ? undefined : nameForNumber(schema, number),
    parseScalar(text, false, 'boolean'),
    text,
    parseScalar(text, false, 'fraction'),
    structured,
  ];
  const value = readings.find((reading) => reading !== undefined && schema.safeParse(reading).success);
  if (value !== undefined) return value;
  const likeliest = base.type === 'string' || base.type === 'enum' ? text : (number ?? structured ?? text);
  try {
    return parseWith(schema, likeliest, label);
  } catch (thrown) {
    const options = base.type === 'enum' ? (base as z.ZodEnum).options.map(String) : [];
    throw new TypeError(
      `${(thrown as Error).message}${number === undefined ? didYouMean(text, options) : ''}`,
    );
  }
}
