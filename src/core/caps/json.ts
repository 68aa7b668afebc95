import { DoubleRange, FractionRange, IntRange } from './ranges.js';
import { Bitmask, Double, Fraction, OpaqueValue } from './scalars.js';
import { type Features, Structure } from './structure.js';
import { type Value, ValueArray, ValueList } from './values.js';

type Ratio = [numerator: number, denominator: number];

type ValueJson =
  | number
  | string
  | boolean
  | { double: number }
  | { fraction: Ratio }
  | { bitmask: string }
  | { buffer: string }
  | { type: string; text: string }
  | { intRange: [min: number, max: number, step: number] }
  | { doubleRange: [min: number, max: number] }
  | { fractionRange: [min: Ratio, max: Ratio] }
  | { list: ValueJson[] }
  | { array: ValueJson[] };

interface StructureJson {
  name: string;
  features?: Features;
  fields: Record<string, ValueJson>;
}

/** Caps as plain data. Ints, strings and booleans stand for themselves, and other values name their type. */
export type CapsJson = 'ANY' | StructureJson[];

const ratio = (fraction: Fraction): Ratio => [fraction.numerator, fraction.denominator];

function valueToJson(value: Value): ValueJson {
  if (typeof value !== 'object') return value;
  if (value instanceof Uint8Array) return { buffer: Buffer.from(value).toString('hex') };
  if (value instanceof Double) return { double: value.value };
  if (value instanceof Fraction) return { fraction: ratio(value) };
  if (value instanceof Bitmask) return { bitmask: `0x${value.bits.toString(16)}` };
  if (value instanceof OpaqueValue) return { type: value.type, text: value.text };
  if (value instanceof IntRange) return { intRange: [value.min, value.max, value.step] };
  if (value instanceof DoubleRange) return { doubleRange: [value.min, value.max] };
  if (value instanceof FractionRange) return { fractionRange: [ratio(value.min), ratio(value.max)] };
  const members = value.values.map(valueToJson);
  return value instanceof ValueList ? { list: members } : { array: members };
}

function valueFromJson(json: ValueJson): Value {
  if (typeof json !== 'object') return json;
  if (json === null) throw new TypeError('null is not a caps value');
  if ('buffer' in json && /^([\da-f]{2})*$/i.test(json.buffer)) return Buffer.from(json.buffer, 'hex');
  if ('double' in json) return new Double(json.double);
  if ('fraction' in json) return new Fraction(...json.fraction);
  if ('bitmask' in json) return new Bitmask(BigInt(json.bitmask));
  if ('type' in json) return new OpaqueValue(json.type, json.text);
  if ('intRange' in json) return new IntRange(...json.intRange);
  if ('doubleRange' in json) return new DoubleRange(...json.doubleRange);
  if ('fractionRange' in json) {
    const [min, max] = json.fractionRange;
    return new FractionRange(new Fraction(...min), new Fraction(...max));
  }
  if ('list' in json) return new ValueList(json.list.map(valueFromJson));
  if ('array' in json) return new ValueArray(json.array.map(valueFromJson));
  throw new TypeError(`${JSON.stringify(json)} is not a caps value`);
}

export function structureToJson({ name, features, fields }: Structure): StructureJson {
  return {
    name,
    ...(features.length > 0 && { features }),
    fields: Object.fromEntries([...fields].map(([field, value]) => [field, valueToJson(value)])),
  };
}

export function structureFromJson({ name, features, fields }: StructureJson): Structure {
  const values = Object.entries(fields).map(([field, json]) => [field, valueFromJson(json)] as const);
  return new Structure(name, values, features);
}
