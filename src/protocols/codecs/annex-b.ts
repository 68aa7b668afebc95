const SHORT_START_CODE = Buffer.from([0, 0, 1]);

/**
 * The NAL units of a byte stream, as views without start codes or trailing zeros. Bytes before the first
 * start code count as a unit, so a bare unit comes back as it is.
 */
export function splitAnnexB(data: Buffer): Buffer[] {
  const units: Buffer[] = [];
  for (let start = 0; start < data.length; ) {
    const found = data.indexOf(SHORT_START_CODE, start);
    const next = found < 0 ? data.length : found;
    let end = next;
    while (end > start && data[end - 1] === 0) end--;
    if (end > start) units.push(data.subarray(start, end));
    start = next + SHORT_START_CODE.length;
  }
  return units;
}

function joinWithPrefix(units: readonly Uint8Array[], prefix: (unit: Uint8Array) => number): Buffer {
  const joined = Buffer.allocUnsafe(units.reduce((size, unit) => size + 4 + unit.length, 0));
  let offset = 0;
  for (const unit of units) {
    joined.writeUInt32BE(prefix(unit), offset);
    joined.set(unit, offset + 4);
    offset += 4 + unit.length;
  }
  return joined;
}

/** NAL units as a byte stream, with four-byte start codes. */
export function joinAnnexB(units: readonly Uint8Array[]): Buffer {
  return joinWithPrefix(units, () => 1);
}

/** NAL units as an MP4 sample, with four-byte lengths. */
export function joinLengthPrefixed(units: readonly Uint8Array[]): Buffer {
  return joinWithPrefix(units, (unit) => unit.length);
}

/** The NAL units of an MP4 sample, as views. It throws when a length runs past the end. */
export function splitLengthPrefixed(data: Buffer, lengthSize = 4): Buffer[] {
  const units: Buffer[] = [];
  for (let offset = 0; offset < data.length; ) {
    const start = offset + lengthSize;
    const end = start > data.length ? start : start + data.readUIntBE(offset, lengthSize);
    if (end > data.length) throw new Error(`the NAL unit at byte ${offset} runs past the end of its sample`);
    if (end > start) units.push(data.subarray(start, end));
    offset = end;
  }
  return units;
}

/** A NAL unit's bytes without the 3 that an encoder puts after two zeros. */
export function removeEmulationPrevention(unit: Uint8Array): Uint8Array {
  return unit.filter((byte, at) => !(byte === 3 && unit[at - 1] === 0 && unit[at - 2] === 0));
}
