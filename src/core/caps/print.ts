import { DoubleRange, FractionRange, IntRange } from './ranges.js';
import { Bitmask, Double, Fraction, OpaqueValue } from './scalars.js';
import { type Value, ValueArray, ValueList } from './values.js';

const PLAIN = /^[\w+/:.-]+$/;

function quote(text: string): string {
  // Unquoted, NULL is GStreamer's null string.
  if (PLAIN.test(text) && text !== 'NULL') return text;
  let escaped = '';
  for (const byte of Buffer.from(text)) {
    const character = String.fromCharCode(byte);
    if (byte < 0x20 || byte >= 0x7f) escaped += `\\${byte.toString(8).padStart(3, '0')}`;
    else escaped += PLAIN.test(character) ? character : `\\${character}`;
  }
  return `"${escaped}"`;
}

/** The name of a value's type, or undefined for a list or an array that mixes types. */
function typeName(value: Value): string | undefined {
  if (typeof value === 'number' || value instanceof IntRange) return 'int';
  if (typeof value !== 'object') return typeof value;
  if (value instanceof Uint8Array) return 'buffer';
  if (value instanceof Double || value instanceof DoubleRange) return 'double';
  if (value instanceof Fraction || value instanceof FractionRange) return 'fraction';
  if (value instanceof Bitmask) return 'bitmask';
  if (value instanceof OpaqueValue) return value.type;
  const [first = 'int', ...others] = value.values.map((member) => typeName(member) ?? '');
  return first !== '' && others.every((name) => name === first) ? first : undefined;
}

/** A value without its type: `[ 1, 320 ]`. */
export function printValue(value: Value): string {
  if (typeof value === 'string') return quote(value);
  if (value instanceof Uint8Array) return Buffer.from(value).toString('hex') || '""';
  if (value instanceof Double) return String(value.value);
  if (value instanceof Bitmask) return `0x${value.bits.toString(16).padStart(16, '0')}`;
  if (value instanceof OpaqueValue) return value.text === 'NULL' ? value.text : quote(value.text);
  if (value instanceof IntRange && value.step !== 1) return `[ ${value.min}, ${value.max}, ${value.step} ]`;
  if (value instanceof IntRange || value instanceof DoubleRange || value instanceof FractionRange) {
    return `[ ${value.min.toString()}, ${value.max.toString()} ]`;
  }
  if (value instanceof ValueList || value instanceof ValueArray) {
    const members = value.values.map(typeName(value) ? printValue : printTypedValue).join(', ');
    return value instanceof ValueList ? `{ ${members} }` : `< ${members} >`;
  }
  return value.toString();
}

/** A value with its type: `(int)[ 1, 320 ]`. */
export function printTypedValue(value: Value): string {
  const type = typeName(value);
  return type ? `(${type})${printValue(value)}` : printValue(value);
}
