import type { Schema } from './schemas.js';

/** One control of a form. The members of a nested object are fields of their own, such as `transition.duration`. */
export interface Field {
  readonly path: readonly string[];
  readonly name: string;
  readonly schema: Schema;
  readonly isRequired: boolean;
}

export function fieldsOf(
  { properties = {}, required = [] }: Schema,
  parents: readonly string[] = [],
): Field[] {
  return Object.entries(properties).flatMap(([key, schema]) => {
    const path = [...parents, key];
    if (schema.properties) return fieldsOf(schema, path);
    return { path, name: path.join('.'), schema, isRequired: parents.length === 0 && required.includes(key) };
  });
}

export const choicesOf = (schema: Schema): readonly unknown[] | undefined =>
  schema.type === 'boolean' ? [true, false] : schema.enum;

export const isNumeric = ({ type }: Schema): boolean => type === 'number' || type === 'integer';

export function textOf(value: unknown): string {
  if (value === undefined || value === null) return '';
  if (Array.isArray(value) && value.every((item) => typeof item === 'number')) return value.join(', ');
  return typeof value === 'object' ? JSON.stringify(value) : String(value);
}

function read({ name, schema }: Field, text: string): unknown {
  const choice = choicesOf(schema)?.find((each) => textOf(each) === text);
  if (choice !== undefined) return choice;
  if (schema.type === 'string') return text;
  if (isNumeric(schema)) return Number(text);
  try {
    return JSON.parse(schema.type === 'array' && !text.trimStart().startsWith('[') ? `[${text}]` : text);
  } catch {
    if (schema.type !== 'array' && schema.type !== 'object') return text;
    throw new Error(
      `${name} must be ${schema.type === 'array' ? 'a list, such as 1, 2' : 'an object'}, in JSON`,
    );
  }
}

/** An empty field is left out, unless it is text that was wiped. */
export function paramsOf(
  entries: readonly (readonly [field: Field, text: string, wasWiped: boolean])[],
): object {
  const params: Record<string, unknown> = {};
  for (const [field, text, wasWiped] of entries) {
    if (text === '' && !(wasWiped && field.schema.type === 'string' && !field.schema.enum)) continue;
    let holder = params;
    for (const key of field.path.slice(0, -1)) {
      holder[key] ??= {};
      holder = holder[key] as typeof params;
    }
    holder[field.path.at(-1) as string] = read(field, text);
  }
  return params;
}
