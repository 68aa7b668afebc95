import { isUtf8 } from 'node:buffer';
import { Refusal } from '../control/failure.js';
import { JsonScanner } from './json-scanner.js';

export const MAX_REQUEST_BYTES = 4 * 1024 * 1024;
export const TOO_LARGE = `the request is larger than the limit of ${MAX_REQUEST_BYTES / 2 ** 20} MiB`;

/** Gathers one JSON request, which has no terminator, from the segments in which it arrives. */
export class RequestReader {
  readonly #scanner = new JsonScanner();
  #bytes = Buffer.alloc(0);
  #length = 0;

  /** False while nothing but white space has come. */
  get hasStarted(): boolean {
    return this.#scanner.hasStarted;
  }

  /** How many bytes it has taken. */
  get length(): number {
    return this.#length;
  }

  /** Returns the request once it is whole, and ignores what follows it. Throws when it cannot be read. */
  push(chunk: Buffer): object | undefined {
    const used = this.#scanner.scan(chunk);
    this.#keep(chunk.subarray(0, used));
    if (!this.#scanner.isComplete) return undefined;
    const bytes = this.#bytes.subarray(0, this.#length);
    if (!isUtf8(bytes)) throw new SyntaxError('invalid JSON: the request is not in UTF-8');
    return JSON.parse(new TextDecoder().decode(bytes));
  }

  /** The error for a request that stops here, where `cause` says why it did. */
  cutOff(cause: string): SyntaxError {
    return this.#scanner.cutOff(cause);
  }

  // One buffer that doubles, since a list of one-byte segments would take far more memory than the limit.
  #keep(bytes: Buffer): void {
    const length = this.#length + bytes.length;
    if (length > MAX_REQUEST_BYTES) throw new RangeError(TOO_LARGE);
    if (length > this.#bytes.length) {
      this.#bytes = Buffer.concat([this.#bytes], Math.min(2 * length, MAX_REQUEST_BYTES));
    }
    this.#length += bytes.copy(this.#bytes, this.#length);
  }
}

/** Reads a request whose end is known, under the same limits. A second value would be lost, so it is refused. */
export function readWholeRequest(bytes: Buffer): object {
  const reader = new RequestReader();
  try {
    const request = reader.push(bytes);
    if (!request) throw reader.cutOff('the request ends there');
    if (bytes.toString('utf8', reader.length).trim() !== '')
      throw new Error('invalid JSON: more follows the request');
    return request;
  } catch (error) {
    throw new Refusal('invalid', (error as Error).message);
  }
}
