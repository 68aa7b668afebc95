import { INTERLEAVED_HEADER_SIZE, INTERLEAVED_MARK } from './interleaved.js';
import type { RtspRequest, RtspResponse } from './message.js';

const MAX_HEAD_SIZE = 16 * 1024;
const MAX_BODY_SIZE = 128 * 1024;
const CR = 0x0d;
const LF = 0x0a;

export interface RtspHandler {
  message(message: RtspRequest | RtspResponse): void;
  /** `data` is a view of what was pushed, unless the packet came in pieces. */
  packet(channel: number, data: Buffer): void;
}

/** Cuts the bytes of an RTSP connection into messages and interleaved packets. */
export class RtspParser {
  readonly #handler: RtspHandler;
  #pieces: Buffer[] = [];
  #held = 0;
  /** How many bytes the unfinished item needs before it is worth another look. */
  #needed = 0;

  constructor(handler: RtspHandler) {
    this.#handler = handler;
  }

  /** It throws when the bytes are not RTSP or pass a limit, and the connection is then of no more use. */
  push(chunk: Buffer): void {
    let data = chunk;
    if (this.#held > 0) {
      this.#pieces.push(chunk);
      this.#held += chunk.length;
      if (this.#held < this.#needed) return;
      data = Buffer.concat(this.#pieces);
    }
    let at = 0;
    while (at < data.length) {
      const size = this.#read(data, at);
      if (at + size > data.length) {
        this.#needed = size;
        break;
      }
      at += size;
    }
    this.#held = data.length - at;
    this.#pieces = this.#held > 0 ? [data.subarray(at)] : [];
  }

  /** Hands on the item at `at` if it is whole. Returns its size, or the least that it can be. */
  #read(data: Buffer, at: number): number {
    if (data[at] === CR || data[at] === LF) return 1;
    if (data[at] !== INTERLEAVED_MARK) return this.#readMessage(data.subarray(at));
    if (at + INTERLEAVED_HEADER_SIZE > data.length) return INTERLEAVED_HEADER_SIZE;
    const size = INTERLEAVED_HEADER_SIZE + data.readUInt16BE(at + 2);
    if (at + size <= data.length) {
      this.#handler.packet(data.readUInt8(at + 1), data.subarray(at + INTERLEAVED_HEADER_SIZE, at + size));
    }
    return size;
  }

  #readMessage(data: Buffer): number {
    const headSize = findHeadSize(data.subarray(0, MAX_HEAD_SIZE));
    if (headSize === undefined) {
      if (data.length >= MAX_HEAD_SIZE)
        throw new Error(`RTSP headers are longer than ${MAX_HEAD_SIZE} bytes`);
      return data.length + 1;
    }
    const [firstLine = '', ...lines] = data.toString('utf8', 0, headSize).split(/\r?\n(?![ \t])/);
    const start = parseFirstLine(firstLine);
    const headers = parseHeaders(lines);
    const length = headers.get('content-length') ?? '0';
    if (!/^\d+$/.test(length) || Number(length) > MAX_BODY_SIZE) {
      throw new Error(`an RTSP Content-Length must be a number up to ${MAX_BODY_SIZE}`);
    }
    const size = headSize + Number(length);
    if (size <= data.length)
      this.#handler.message({ ...start, headers, body: data.toString('utf8', headSize, size) });
    return size;
  }
}

function findHeadSize(data: Buffer): number | undefined {
  for (let at = data.indexOf(LF); at >= 0; at = data.indexOf(LF, at + 1)) {
    if (data[at + 1] === LF) return at + 2;
    if (data[at + 1] === CR && data[at + 2] === LF) return at + 3;
  }
  return undefined;
}

function parseFirstLine(line: string): { status: number; reason: string } | { method: string; uri: string } {
  const [, status, reason = ''] = /^RTSP\/\d\.\d (\d{3})(.*)$/.exec(line) ?? [];
  if (status) return { status: Number(status), reason: reason.trim().slice(0, 100) };
  const [, method, uri] = /^([A-Z_]+) (.+) RTSP\/\d\.\d$/.exec(line) ?? [];
  if (method && uri) return { method, uri };
  throw new Error(`the peer does not speak RTSP: it sent ${JSON.stringify(line.slice(0, 40))}`);
}

function parseHeaders(lines: readonly string[]): Map<string, string> {
  const headers = new Map<string, string>();
  for (const line of lines) {
    const colon = line.indexOf(':');
    if (colon < 1) continue;
    const name = line.slice(0, colon).trim().toLowerCase();
    const value = line
      .slice(colon + 1)
      .replace(/\r?\n/g, '')
      .trim();
    const earlier = headers.get(name);
    headers.set(name, earlier === undefined || earlier === value ? value : `${earlier}, ${value}`);
  }
  return headers;
}
