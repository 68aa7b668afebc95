import { z } from 'zod';
import { Caps, Fraction } from '../../core/caps/index.js';
import { capsProperty } from '../../core/caps-property.js';
import type { PropertySchemas } from '../../core/graph-object.js';
import { areFlags, baseOf } from '../../core/launch/property-text.js';
import type { Table } from './page.js';

type Shape = z.core.JSONSchema.JSONSchema;

const KINDS: Readonly<Record<string, string>> = { integer: 'whole number', string: 'text' };

function code(value: unknown): string {
  const isText =
    value instanceof Caps || value instanceof Fraction || (typeof value === 'string' && value !== '');
  return `\`${isText ? value : JSON.stringify(value)}\``;
}

function rangeOf({ minimum, maximum, exclusiveMinimum, exclusiveMaximum }: Shape): string {
  const bounds = { from: minimum, above: exclusiveMinimum, to: maximum, below: exclusiveMaximum };
  return Object.entries(bounds)
    .filter(([, bound]) => typeof bound === 'number' && Math.abs(bound) < Number.MAX_SAFE_INTEGER)
    .map(([word, bound], index) => ` ${word === 'to' && index === 0 ? 'up to' : word} ${bound}`)
    .join('');
}

function typeOf(shape: Shape): string {
  const choices = shape.anyOf ?? shape.oneOf;
  if (choices) return [...new Set(choices.map(typeOf))].join(', or ');
  const numbers = shape.numbers as Record<string, number> | undefined;
  const named = (value: unknown): string => {
    const number = numbers?.[String(value)];
    return number === undefined ? code(value) : `${code(value)} (${number})`;
  };
  if (shape.enum) return shape.enum.map(named).join(', ');
  if (numbers) {
    const names = Object.keys(numbers).map(named).join(', ');
    return areFlags(Object.values(numbers)) ? `any of ${names}, joined by \`+\`` : `text, such as ${names}`;
  }
  if ('const' in shape) return code(shape.const);
  if (shape.type === 'array') return shape.items ? `list of ${typeOf(shape.items as Shape)}` : 'list';
  const types = [shape.type ?? 'any value'].flat();
  return types.map((type) => KINDS[type] ?? type).join(', or ') + rangeOf(shape);
}

/** The rows of an object's fields, also where it is the item of a list. */
function fieldRows(name: string, shape: Shape): string[][] {
  if (shape.items) return fieldRows(`${name}[]`, shape.items as Shape);
  return Object.entries((shape.properties ?? {}) as Record<string, Shape>).flatMap(([key, field]) => {
    const absent = shape.required?.includes(key) ? 'required' : '';
    const fallback = 'default' in field ? code(field.default) : absent;
    const path = `${name}.${key}`;
    return [[code(path), typeOf(field), fallback, field.description ?? ''], ...fieldRows(path, field)];
  });
}

/** A row for each property or parameter, and for each field inside one. `spell` writes their names. */
export function schemaTable(
  heading: string,
  schemas: PropertySchemas,
  spell: (key: string) => string = String,
): Table {
  const rows = Object.entries(schemas).flatMap(([key, schema]) => {
    const shape = z.toJSONSchema(schema, { io: 'input', unrepresentable: 'any' }) as Shape;
    const unset = schema.safeParse(undefined);
    const fallback = unset.success ? (unset.data === undefined ? '' : code(unset.data)) : 'required';
    const type = baseOf(schema) === baseOf(capsProperty) ? 'caps' : typeOf(shape);
    return [[code(spell(key)), type, fallback, shape.description ?? ''], ...fieldRows(spell(key), shape)];
  });
  return { headings: [heading, 'Type', 'Default', 'Meaning'], rows };
}
