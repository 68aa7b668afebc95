import { parseH264Sps } from './h264-sps.js';

/** The content of an `avcC` box, which is H.264's "extradata" in MP4 and Matroska. */
export interface AvcConfig {
  /** How many bytes hold the length of each NAL unit in a sample. */
  readonly lengthSize: number;
  readonly sps: readonly Buffer[];
  readonly pps: readonly Buffer[];
}

export function parseAvcC(data: Buffer): AvcConfig {
  if (data.length < 7 || data[0] !== 1) throw new Error('this is not an avcC record of version 1');
  let offset = 5;
  const take = (size: number): Buffer => {
    if (offset + size > data.length) throw new Error('the avcC record is cut short');
    offset += size;
    return data.subarray(offset - size, offset);
  };
  const takeUnits = (countMask: number): Buffer[] =>
    Array.from({ length: take(1).readUInt8() & countMask }, () => take(take(2).readUInt16BE()));
  return { lengthSize: (data.readUInt8(4) & 3) + 1, sps: takeUnits(0x1f), pps: takeUnits(0xff) };
}

const PROFILES_WITHOUT_EXTENSION = new Set([66, 77, 88]);

/** Builds an `avcC` record for samples with four-byte lengths. */
export function buildAvcC(sets: Pick<AvcConfig, 'sps' | 'pps'>): Buffer {
  const [first] = sets.sps;
  if (!first || sets.pps.length === 0) throw new Error('an avcC record needs an SPS and a PPS');
  const sps = parseH264Sps(first);
  const sized = (unit: Buffer): Buffer[] => [Buffer.from([unit.length >> 8, unit.length & 0xff]), unit];
  const extension = [
    0xfc | sps.chromaFormat,
    0xf8 | (sps.lumaBitDepth - 8),
    0xf8 | (sps.chromaBitDepth - 8),
    0,
  ];
  return Buffer.concat([
    Buffer.from([1, sps.profile, sps.constraints, sps.level, 0xff, 0xe0 | sets.sps.length]),
    ...sets.sps.flatMap(sized),
    Buffer.from([sets.pps.length]),
    ...sets.pps.flatMap(sized),
    Buffer.from(PROFILES_WITHOUT_EXTENSION.has(sps.profile) ? [] : extension),
  ]);
}
