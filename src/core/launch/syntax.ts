const MAX_LENGTH = 65_536;
const MAX_DEPTH = 32;

/** A mistake in a launch description. `column` counts from 1, over the whole text. */
export class LaunchError extends SyntaxError {
  override readonly name = 'LaunchError';

  constructor(
    readonly reason: string,
    readonly column: number,
    options?: ErrorOptions,
  ) {
    super(`column ${column}: ${reason}`, options);
  }
}

export interface Assignment {
  readonly column: number;
  /** As written, such as `sink_1::sizing-policy`. */
  readonly name: string;
  readonly value: string;
  readonly valueColumn: number;
}

interface Made {
  readonly column: number;
  readonly text: string;
  readonly assignments: readonly Assignment[];
}

/** Something that stands between two links. */
export type Item =
  | (Made & { readonly kind: 'element' | 'uri' | 'caps' })
  | (Made & { readonly kind: 'bin'; readonly chains: readonly Chain[] })
  | { readonly kind: 'reference'; readonly column: number; readonly text: string; readonly pad?: string };

/** Items joined by `!`. `sinkPad` and `srcPad` are the `.pad` written before and after one. */
export type Chain = readonly { readonly item: Item; readonly sinkPad?: string; readonly srcPad?: string }[];

const NAME = String.raw`\w[\w%:-]*`;
const sticky = (source: string): RegExp => new RegExp(source, 'ys');
const SPACE = sticky(String.raw`(?:\s|\\\r?\n)*`);
const ASSIGNMENT = sticky(String.raw`(${NAME})\s*=\s*`);
const QUOTED = sticky(String.raw`"((?:\\.|[^"\\])*)"|'((?:\\.|[^'\\])*)'(?![^\s!)])`);
const BARE = sticky(String.raw`(?:\\.|\S)+`);
const URI = sticky(String.raw`(?=[a-zA-Z][\w+.-]*://)`);
const CAPS = sticky(String.raw`(?=["']?[a-zA-Z][\w-]*/[\w-])`);
const CAPS_PART = sticky(String.raw`\\.|"(?:\\.|[^"\\])*"|[^!]`);
const BIN = sticky(String.raw`(?:(${NAME})\s*\.\s*)?\(`);
const REFERENCE = sticky(String.raw`(${NAME})\.(${NAME})?`);
const PAD = sticky(String.raw`\.(${NAME})`);
const PAD_BEFORE_LINK = sticky(String.raw`\.(${NAME})(?=\s*!)`);
const ELEMENT = sticky(NAME);
const LINK = /!/y;

const unescapeText = (text: string): string => text.replace(/\\(.)/gs, '$1');
const count = (text: string, character: string): number => text.split(character).length - 1;

class Parser {
  readonly #text: string;
  #at = 0;
  #depth = 0;

  constructor(text: string) {
    this.#text = text;
  }

  all(): Chain[] {
    const chains = this.#chains();
    if (this.#peek() === ')') this.#fail('this ")" closes nothing');
    if (chains.length === 0) this.#fail('the description is empty');
    return chains;
  }

  #chains(): Chain[] {
    const chains: Chain[] = [];
    while (this.#peek() !== undefined && this.#peek() !== ')') {
      const chain: Chain[number][] = [];
      do {
        const sinkPad = chain.length > 0 ? this.#token(PAD)?.[1] : undefined;
        const item = this.#item(chain.length > 0);
        chain.push({ sinkPad, item, srcPad: this.#token(PAD_BEFORE_LINK)?.[1] });
      } while (this.#token(LINK));
      chains.push(chain);
    }
    return chains;
  }

  #item(afterLink: boolean): Item {
    const next = this.#peek();
    const column = this.#at + 1;
    if (this.#take(URI))
      return { kind: 'uri', column, text: this.#value(), assignments: this.#assignments() };
    if (this.#take(CAPS)) return { kind: 'caps', column, text: this.#caps(), assignments: [] };
    const stray = this.#take(ASSIGNMENT);
    if (stray) this.#fail(`the property "${stray[1]}" follows no element`, column);
    const bin = this.#take(BIN);
    if (bin) return this.#bin(bin[1] ?? 'bin', column);
    const reference = this.#take(REFERENCE);
    if (reference) return { kind: 'reference', column, text: reference[1] as string, pad: reference[2] };
    const element = this.#take(ELEMENT);
    if (element) return { kind: 'element', column, text: element[0], assignments: this.#assignments() };
    const found = next === undefined ? 'the description ends' : `found ${JSON.stringify(next)}`;
    return this.#fail(`expected an element${afterLink ? ' after "!"' : ''}, but ${found}`);
  }

  #bin(text: string, column: number): Item {
    if (++this.#depth > MAX_DEPTH) this.#fail(`bins may nest at most ${MAX_DEPTH} deep`, column);
    const assignments = this.#assignments();
    const chains = this.#chains();
    if (!this.#token(/\)/y)) this.#fail('this "(" is never closed', column);
    this.#depth--;
    return { kind: 'bin', column, text, assignments, chains };
  }

  #assignments(): Assignment[] {
    const assignments: Assignment[] = [];
    for (let match = this.#token(ASSIGNMENT); match; match = this.#token(ASSIGNMENT)) {
      const [column, name] = [match.index + 1, match[1] as string];
      if (/^!?$/.test(this.#peek() ?? '')) this.#fail(`the property "${name}" has no value`, column);
      assignments.push({ column, name, valueColumn: this.#at + 1, value: this.#value() });
    }
    return assignments;
  }

  #value(): string {
    const quoted = this.#take(QUOTED);
    if (quoted) return unescapeText(quoted[1] ?? quoted[2] ?? '');
    if (this.#peek() === '"') this.#fail('this quote is never closed');
    return unescapeText(this.#withoutBinEnds(this.#take(BARE)?.[0] ?? ''));
  }

  /** Caps run to the next link. Their own quoted strings keep their backslashes. */
  #caps(): string {
    if (/["']/.test(this.#peek() ?? '')) return this.#value();
    let text = '';
    let open = 0;
    for (let part = this.#take(CAPS_PART)?.[0]; part; part = this.#take(CAPS_PART)?.[0]) {
      if (part === '(') open++;
      if (part === ')' && open-- === 0) {
        this.#at--;
        break;
      }
      // A space in the backslash's place keeps the columns.
      text += /^\\\s$/.test(part) ? '  ' : part.replace(/^\\/, '');
    }
    return text.trimEnd();
  }

  /** Gives back the parentheses at the end of a bare value that close bins. */
  #withoutBinEnds(value: string): string {
    const unmatched = Math.min(this.#depth, count(value, ')') - count(value, '('));
    let end = value.length;
    while (value.length - end < unmatched && value[end - 1] === ')' && value[end - 2] !== '\\') end--;
    this.#at -= value.length - end;
    return value.slice(0, end);
  }

  #peek(): string | undefined {
    this.#take(SPACE);
    return this.#text[this.#at];
  }

  #token(pattern: RegExp): RegExpExecArray | null {
    this.#take(SPACE);
    return this.#take(pattern);
  }

  #take(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.#at;
    const match = pattern.exec(this.#text);
    if (match) this.#at = pattern.lastIndex;
    return match;
  }

  #fail(reason: string, column = this.#at + 1): never {
    throw new LaunchError(reason, column);
  }
}

/** Reads a launch description without making anything. */
export function parseChains(description: string): Chain[] {
  if (typeof description !== 'string') throw new TypeError('a launch description must be a string');
  if (description.length > MAX_LENGTH) {
    throw new LaunchError(`a description may be at most ${MAX_LENGTH} characters long`, MAX_LENGTH + 1);
  }
  return new Parser(description).all();
}

/** Every item of some chains, also those inside parentheses. */
export function itemsIn(chains: readonly Chain[]): Item[] {
  return chains.flat().flatMap(({ item }) => (item.kind === 'bin' ? [item, ...itemsIn(item.chains)] : item));
}

/**
 * Joins a command's arguments as `gst-launch-1.0` does: a space inside one stays part of it. A lone
 * argument is taken as a whole description.
 */
export function joinArguments(args: readonly string[]): string {
  if (args.length === 1) return args[0] as string;
  const escapeSpaces = (argument: string): string =>
    argument.replace(/\\.|"(?:\\.|[^"\\])*"|(\s)/gs, (part, space) => (space ? `\\${space}` : part));
  // The shell turns `text=""` into `text=`, which must not swallow the next argument.
  return args
    .map((argument) => (/^[\w:-]+=$/.test(argument) ? `${argument}""` : escapeSpaces(argument)))
    .join(' ');
}
