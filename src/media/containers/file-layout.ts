/** Reads up to `length` bytes of a file, fewer at its end. */
export type ReadAt = (position: number, length: number) => Promise<Buffer>;

export interface Mp4Box {
  readonly type: string;
  readonly start: number;
  /** Where its content starts. */
  readonly body: number;
  readonly end: number;
}

/** The boxes between two places of an MP4 file, as far as they make sense. The last may claim to run past `end`. */
export async function* mp4Boxes(read: ReadAt, start: number, end: number): AsyncGenerator<Mp4Box> {
  for (let at = start; at + 8 <= end; ) {
    const header = await read(at, 16);
    const stated = header.readUInt32BE(0);
    const isLarge = stated === 1 && header.length === 16;
    const size = isLarge ? Number(header.readBigUInt64BE(8)) : stated || end - at;
    const body = at + (isLarge ? 16 : 8);
    if (at + size < body) return;
    yield { type: header.toString('latin1', 4, 8), start: at, body, end: at + size };
    at += size;
  }
}

/** The start of the content and the size of the EBML element at `at`, whose id has four bytes. */
function ebmlElement(bytes: Buffer, at: number): { body: number; size: number } | undefined {
  const first = bytes[at + 4];
  if (!first) return undefined;
  const length = Math.clz32(first) - 23;
  const body = at + 4 + length;
  const digits = [first & (0xff >> length), ...bytes.subarray(at + 5, body)];
  const isUnknown = digits.every((digit, place) => digit === (place === 0 ? 0xff >> length : 0xff));
  if (body > bytes.length || isUnknown) return undefined;
  return { body, size: digits.reduce((size, digit) => size * 256 + digit) };
}

const EBML = 0x1a45dfa3;
const SEGMENT = 0x18538067;
/** Writers that cannot go back put this much or more into a RIFF header. */
const UNKNOWN_RIFF_SIZE = 0x7fff0000;

/**
 * How long an MP4, Matroska, WAV or AVI file says that it is at least. Undefined for other files, and for those
 * that were written as a stream, which are good up to wherever they end.
 */
export async function statedSize(read: ReadAt, size: number): Promise<number | undefined> {
  const head = await read(0, 256);
  if (head.length < 12) return undefined;
  if (head.toString('latin1', 0, 4) === 'RIFF') {
    // Many writers are off by a header or a byte of padding.
    const stated = head.readUInt32LE(4);
    return stated < UNKNOWN_RIFF_SIZE && stated > size + 64 ? stated + 8 : undefined;
  }
  if (head.readUInt32BE(0) === EBML) {
    const header = ebmlElement(head, 0);
    const at = header ? header.body + header.size : Infinity;
    const segment =
      at + 4 < head.length && head.readUInt32BE(at) === SEGMENT ? ebmlElement(head, at) : undefined;
    return segment && segment.body + segment.size;
  }
  if (head.toString('latin1', 4, 8) !== 'ftyp') return undefined;
  for await (const { type, end } of mp4Boxes(read, 0, size)) {
    if (type === 'moof') return undefined;
    if (type === 'mdat') return end;
  }
  return undefined;
}

const ON_THE_WAY_TO_OFFSETS = new Set(['moov', 'trak', 'mdia', 'minf', 'stbl']);

/** A copy of a `moov` box for media that lies `shift` bytes later, or undefined where an offset would not fit. */
export async function shiftedIndex(moov: Buffer, shift: number): Promise<Buffer | undefined> {
  const copy = Buffer.from(moov);
  const read: ReadAt = async (position, length) => copy.subarray(position, position + length);
  const visit = async (from: number, to: number): Promise<boolean> => {
    for await (const { type, body, end } of mp4Boxes(read, from, to)) {
      if (ON_THE_WAY_TO_OFFSETS.has(type) && !(await visit(body, end))) return false;
      for (let at = body + 8; type === 'co64' && at < end; at += 8)
        copy.writeBigUInt64BE(copy.readBigUInt64BE(at) + BigInt(shift), at);
      for (let at = body + 8; type === 'stco' && at < end; at += 4) {
        if (copy.readUInt32BE(at) + shift >= 2 ** 32) return false;
        copy.writeUInt32BE(copy.readUInt32BE(at) + shift, at);
      }
    }
    return true;
  };
  return (await visit(0, copy.length)) ? copy : undefined;
}
