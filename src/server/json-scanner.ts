/** Where a scan stands: what the next byte must be. Each reads as the end of "expected …". */
const Expect = {
  request: 'a JSON object',
  value: 'a value',
  valueOrEnd: 'a value or "]"',
  name: 'a name in double quotes',
  nameOrEnd: 'a name in double quotes or "}"',
  colon: '":"',
  nextField: '"," or "}"',
  nextItem: '"," or "]"',
  text: 'the closing quote',
  escape: 'one of " \\ / b f n r t u after a backslash',
  hex: 'a hexadecimal digit',
  word: 'the rest of a value',
  nothing: 'nothing more',
} as const;
type Expectation = (typeof Expect)[keyof typeof Expect];

export const MAX_DEPTH = 64;
const MAX_WORD_LENGTH = 400;
const WORD_CHARACTER = /[\w.+-]/;
const VALID_WORD = /^(true|false|null|-?(0|[1-9]\d*)(\.\d+)?([eE][+-]?\d+)?)$/;
const BYTE_ORDER_MARK = [0xef, 0xbb, 0xbf];

function describeCharacter(bytes: Uint8Array): string {
  const [character = '\ufffd'] = Buffer.from(bytes).toString();
  return character === '\ufffd' ? 'a character outside ASCII' : JSON.stringify(character);
}

/**
 * Checks one JSON object or array as its bytes arrive, looking at each once. `JSON.parse` cannot tell where
 * an unterminated value ends, nor a value that is broken from one that is not complete yet.
 */
export class JsonScanner {
  #expected: Expectation = Expect.request;
  #afterText: Expectation = Expect.colon;
  /** What follows a value in each object and array that is open. */
  readonly #open: Expectation[] = [];
  #word = '';
  #hexDigitsLeft = 0;
  #offset = 0;
  #line = 1;
  #column = 0;

  get hasStarted(): boolean {
    return this.#expected !== Expect.request;
  }

  get isComplete(): boolean {
    return this.#expected === Expect.nothing;
  }

  /** Scans up to the end of the value, and returns how many bytes that took. Throws at a mistake. */
  scan(chunk: Uint8Array): number {
    let used = 0;
    while (used < chunk.length && !this.isComplete) this.#read(chunk, used++);
    return used;
  }

  /** The error for input that stops here, where `cause` says why it did. */
  cutOff(cause: string): SyntaxError {
    return this.#error(`expected ${this.#expected}, but ${cause}`, this.#column + 1);
  }

  #read(chunk: Uint8Array, at: number): void {
    const byte = chunk[at] as number;
    if (byte === BYTE_ORDER_MARK[this.#offset++] && !this.hasStarted) return;
    const continuesCharacter = (byte & 0xc0) === 0x80;
    if (!continuesCharacter) this.#column++;
    if (!this.#accept(String.fromCharCode(byte))) {
      const found = describeCharacter(chunk.subarray(at, at + 4));
      throw this.#error(`expected ${this.#expected}, but found ${found}`, this.#column);
    }
    if (byte === 0x0a) {
      this.#line++;
      this.#column = 0;
    }
  }

  #accept(character: string): boolean {
    switch (this.#expected) {
      case Expect.text:
        if (character === '"') return this.#expect(this.#afterText);
        return character === '\\' ? this.#expect(Expect.escape) : character >= ' ';
      case Expect.escape:
        this.#hexDigitsLeft = 4;
        if (character === 'u') return this.#expect(Expect.hex);
        return '"\\/bfnrt'.includes(character) && this.#expect(Expect.text);
      case Expect.hex:
        return /[\da-f]/i.test(character) && this.#expect(--this.#hexDigitsLeft ? Expect.hex : Expect.text);
      case Expect.word:
        return this.#continueWord(character);
      default:
        return ' \t\r\n'.includes(character) || this.#acceptToken(character);
    }
  }

  #acceptToken(character: string): boolean {
    switch (this.#expected) {
      case Expect.request:
        return this.#enter(character);
      case Expect.value:
        return this.#startValue(character);
      case Expect.valueOrEnd:
        return character === ']' ? this.#leave() : this.#startValue(character);
      case Expect.name:
        return this.#startText(character, Expect.colon);
      case Expect.nameOrEnd:
        return character === '}' ? this.#leave() : this.#startText(character, Expect.colon);
      case Expect.colon:
        return character === ':' && this.#expect(Expect.value);
      case Expect.nextField:
        return character === '}' ? this.#leave() : character === ',' && this.#expect(Expect.name);
      case Expect.nextItem:
        return character === ']' ? this.#leave() : character === ',' && this.#expect(Expect.value);
      default:
        return false;
    }
  }

  get #afterValue(): Expectation {
    return this.#open.at(-1) ?? Expect.nothing;
  }

  #startValue(character: string): boolean {
    if (!WORD_CHARACTER.test(character)) {
      return this.#startText(character, this.#afterValue) || this.#enter(character);
    }
    this.#word = character;
    return this.#expect(Expect.word);
  }

  #startText(character: string, after: Expectation): boolean {
    this.#afterText = after;
    return character === '"' && this.#expect(Expect.text);
  }

  #continueWord(character: string): boolean {
    const start = this.#column - this.#word.length;
    if (WORD_CHARACTER.test(character)) {
      this.#word += character;
      if (this.#word.length <= MAX_WORD_LENGTH) return true;
      throw this.#error(`a value without quotes is longer than ${MAX_WORD_LENGTH} characters`, start);
    }
    if (!VALID_WORD.test(this.#word)) {
      // The word is not repeated: it may be a password that lacks its quotes.
      throw this.#error('expected a number, true, false, null or text in double quotes', start);
    }
    return this.#expect(this.#afterValue) && this.#accept(character);
  }

  #enter(character: string): boolean {
    if (character !== '{' && character !== '[') return false;
    const depth = this.#open.push(character === '{' ? Expect.nextField : Expect.nextItem);
    if (depth > MAX_DEPTH) throw this.#error(`values nest more than ${MAX_DEPTH} deep`, this.#column);
    return this.#expect(character === '{' ? Expect.nameOrEnd : Expect.valueOrEnd);
  }

  #leave(): true {
    this.#open.pop();
    return this.#expect(this.#afterValue);
  }

  #expect(next: Expectation): true {
    this.#expected = next;
    return true;
  }

  #error(reason: string, column: number): SyntaxError {
    return new SyntaxError(`invalid JSON at line ${this.#line}, column ${column}: ${reason}`);
  }
}
