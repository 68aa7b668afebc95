import { isTypeName, parseScalar } from './parse-scalar.js';
import { DoubleRange, FractionRange, IntRange } from './ranges.js';
import { Double, Fraction } from './scalars.js';
import { type Features, Structure } from './structure.js';
import { type Value, ValueArray, ValueList } from './values.js';

const MAX_DEPTH = 32;
const SPACE = /(?:\s|\\\r?\n)*/y;
const WORD = /[\w+/:.-]+/y;

/** Text that is not caps. `column` counts from 1. */
export class CapsSyntaxError extends SyntaxError {
  override readonly name = 'CapsSyntaxError';

  constructor(
    readonly reason: string,
    readonly column: number,
  ) {
    super(`invalid caps at column ${column}: ${reason}`);
  }
}

function toRange([min, max, step, ...more]: Value[]): Value {
  if (typeof min === 'number' && typeof max === 'number' && more.length === 0) {
    if (step === undefined || typeof step === 'number') return new IntRange(min, max, step);
  } else if (step === undefined) {
    if (min instanceof Double && max instanceof Double) return new DoubleRange(min.value, max.value);
    if (min instanceof Fraction && max instanceof Fraction) return new FractionRange(min, max);
  }
  throw new RangeError('a range is two ints and perhaps a step, two doubles, or two fractions');
}

/** Undoes backslashes. An octal escape is one byte of UTF-8. */
function unescapeText(text: string): string {
  const bytes = Buffer.from(text)
    .toString('latin1')
    .replace(/\\([0-3][0-7]{2}|.)/gs, (_, escaped: string) =>
      escaped.length === 3 ? String.fromCharCode(Number.parseInt(escaped, 8)) : escaped,
    );
  return Buffer.from(bytes, 'latin1').toString();
}

class Parser {
  #at = 0;

  constructor(readonly text: string) {}

  structures(): Structure[] {
    const structures: Structure[] = [];
    do structures.push(this.#structure());
    while (this.#take(';') && this.#next() !== undefined);
    if (this.#next() !== undefined) this.#expected('"," or ";"');
    return structures;
  }

  #structure(): Structure {
    const start = this.#skipSpace();
    const name = this.#word('a media type');
    const features = this.#take('(') ? this.#features() : [];
    const fields: [string, Value][] = [];
    while (this.#take(',') && this.#next() !== undefined && this.#next() !== ';') {
      const field = this.#word('a field name');
      if (!this.#take('=')) this.#expected(`"=" after ${field}`);
      fields.push([field, this.#value(undefined, 0)]);
    }
    return this.#build(start, () => new Structure(name, fields, features));
  }

  #features(): Features {
    const names = this.#members(')', () => this.#word('a feature'));
    return names.length === 1 && names[0] === 'ANY' ? 'ANY' : names;
  }

  #value(outerType: string | undefined, depth: number): Value {
    if (depth > MAX_DEPTH) this.#fail(`values nest more than ${MAX_DEPTH} deep`);
    const type = this.#take('(') ? this.#type() : outerType;
    const start = this.#skipSpace();
    const member = (): Value => this.#value(type, depth + 1);
    if (this.#take('{')) return new ValueList(this.#members('}', member));
    if (this.#take('<')) return new ValueArray(this.#members('>', member));
    if (this.#take('[')) {
      const ends = this.#members(']', member);
      return this.#build(start, () => toRange(ends));
    }
    const quoted = this.#next() === '"';
    const text = quoted ? this.#quoted() : this.#word('a value');
    return (
      parseScalar(text, quoted, type) ?? this.#fail(`${JSON.stringify(text)} is not a valid ${type}`, start)
    );
  }

  #type(): string {
    const start = this.#skipSpace();
    const type = this.#word('a type');
    if (!isTypeName(type)) this.#fail(`unknown type "${type}"`, start);
    if (!this.#take(')')) this.#expected('")"');
    return type;
  }

  #members<T>(close: string, member: () => T): T[] {
    const members: T[] = [];
    while (!this.#take(close)) {
      members.push(member());
      if (!this.#take(',') && this.#next() !== close) this.#expected(`"," or "${close}"`);
    }
    return members;
  }

  #quoted(): string {
    const start = this.#at;
    let end = start + 1;
    while (end < this.text.length && this.text[end] !== '"') end += this.text[end] === '\\' ? 2 : 1;
    if (end >= this.text.length) this.#fail('this quote is never closed');
    this.#at = end + 1;
    return unescapeText(this.text.slice(start + 1, end));
  }

  #word(what: string): string {
    WORD.lastIndex = this.#skipSpace();
    const word = WORD.exec(this.text)?.[0] ?? this.#expected(what);
    this.#at += word.length;
    return word;
  }

  #skipSpace(): number {
    SPACE.lastIndex = this.#at;
    SPACE.test(this.text);
    this.#at = SPACE.lastIndex;
    return this.#at;
  }

  #next(): string | undefined {
    return this.text[this.#skipSpace()];
  }

  #take(character: string): boolean {
    const found = this.#next() === character;
    if (found) this.#at++;
    return found;
  }

  /** Gives a constructor's refusal a position. */
  #build<T>(start: number, construct: () => T): T {
    try {
      return construct();
    } catch (error) {
      return this.#fail((error as Error).message, start);
    }
  }

  #expected(what: string): never {
    const found = this.#next();
    return this.#fail(`expected ${what}, but ${found ? `found ${JSON.stringify(found)}` : 'the text ends'}`);
  }

  #fail(reason: string, at = this.#at): never {
    throw new CapsSyntaxError(reason, at + 1);
  }
}

export function parseStructures(text: string): Structure[] {
  return new Parser(text).structures();
}
