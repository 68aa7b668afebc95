import { Bitmask, Double, Fraction, INT_MAX, INT_MIN, isInt, OpaqueValue } from './scalars.js';
import type { Value } from './values.js';

const NAMED_INTS = new Map([
  ['min', INT_MIN],
  ['max', INT_MAX],
  ['little_endian', 1234],
  ['big_endian', 4321],
]);

/** A whole number as C writes it: decimal, 0x for hexadecimal, or a leading 0 for octal. */
function readWhole(text: string): bigint | undefined {
  const [, sign, digits] = /^([+-]?)(0x[\da-f]{1,32}|0[0-7]{0,32}|[1-9]\d{0,32})$/i.exec(text) ?? [];
  if (digits === undefined) return undefined;
  const size = BigInt(/^0\d/.test(digits) ? `0o${digits}` : digits);
  return sign === '-' ? -size : size;
}

function readInt(text: string): number | undefined {
  const whole = readWhole(text);
  if (whole === undefined) return NAMED_INTS.get(text.toLowerCase());
  // A 32-bit pattern such as 0xff000000 is taken as a signed int.
  return whole >= INT_MIN && whole < 2 ** 32 ? Number(BigInt.asIntN(32, whole)) : undefined;
}

function readDouble(text: string): Double | undefined {
  if (/^(min|max)$/i.test(text)) return new Double(/min/i.test(text) ? -Number.MAX_VALUE : Number.MAX_VALUE);
  const isNumber = /^([+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?|0x[\da-f]+)$/i.test(text);
  return isNumber && Number.isFinite(Number(text)) ? new Double(Number(text)) : undefined;
}

function readFraction(text: string): Fraction | undefined {
  if (/^(min|max)$/i.test(text)) return new Fraction(/min/i.test(text) ? -INT_MAX : INT_MAX);
  if (/^1\/max$/i.test(text)) return new Fraction(1, INT_MAX);
  const [, above, below = '1'] = /^([+-]?\d+)(?:\/([+-]?\d+))?$/.exec(text) ?? [];
  const [numerator, denominator] = [Number(above), Number(below)];
  const fits = isInt(Math.abs(numerator)) && isInt(Math.abs(denominator)) && denominator !== 0;
  return fits ? new Fraction(numerator, denominator) : undefined;
}

function readBoolean(text: string): boolean | undefined {
  if (/^(true|yes|t|1)$/i.test(text)) return true;
  return /^(false|no|f|0)$/i.test(text) ? false : undefined;
}

function readBitmask(text: string): Bitmask | undefined {
  const bits = readWhole(text);
  return bits !== undefined && bits >= 0 && bits < 2n ** 64n ? new Bitmask(bits) : undefined;
}

function readBuffer(text: string): Uint8Array | undefined {
  return text.length % 2 === 0 && /^[\da-f]*$/i.test(text) ? Buffer.from(text, 'hex') : undefined;
}

type Reader = (text: string, quoted: boolean) => Value | undefined;

const readString: Reader = (text, quoted) =>
  text === 'NULL' && !quoted ? new OpaqueValue('string', text) : text;

function opaque(type: string, read: (text: string) => bigint | number | undefined): Reader {
  return (text) => {
    const value = read(text);
    return value === undefined ? undefined : new OpaqueValue(type, String(value));
  };
}

const TYPES: [names: string[], read: Reader][] = [
  [['int', 'i', 'gint'], readInt],
  [['double', 'd', 'gdouble'], readDouble],
  [['fraction', 'GstFraction'], readFraction],
  [['boolean', 'bool', 'b', 'gboolean'], readBoolean],
  [['string', 'str', 's', 'gchararray'], readString],
  [['bitmask', 'GstBitmask'], readBitmask],
  [['buffer', 'GstBuffer'], readBuffer],
  [['uint', 'u', 'guint'], opaque('uint', readWhole)],
  [['gint64'], opaque('gint64', readWhole)],
  [['guint64'], opaque('guint64', readWhole)],
  [['float', 'f', 'gfloat'], opaque('float', (text) => readDouble(text)?.value)],
];
const READERS = new Map(TYPES.flatMap(([names, read]) => names.map((name) => [name, read] as const)));

/** Types whose values are carried as text: GStreamer's own classes, enums and flags. */
const OTHER_TYPE = /^(G[A-Z]\w*|Gst\w+|structure|caps|date|datetime|sample|taglist|flagset)$/;

export function isTypeName(type: string): boolean {
  return READERS.has(type) || OTHER_TYPE.test(type);
}

/** Reads one value, or gives undefined when it is not of `type`. With no type, the first that fits is taken. */
export function parseScalar(text: string, quoted: boolean, type: string | undefined): Value | undefined {
  if (type === undefined) {
    return (
      readInt(text) ?? readDouble(text) ?? readFraction(text) ?? readBoolean(text) ?? readString(text, quoted)
    );
  }
  const read = READERS.get(type);
  return read ? read(text, quoted) : new OpaqueValue(type, text);
}
