import { h265NalType } from './h265-nal.js';
import type { H265Sps } from './h265-sps.js';

/** Builds an `hvcC` record (ISO/IEC 14496-15, 8.3.3) for samples with four-byte lengths and no parameter sets. */
export function buildHvcC(info: H265Sps, sets: Record<'vps' | 'sps' | 'pps', readonly Buffer[]>): Buffer {
  const u16 = (value: number): Buffer => Buffer.of(value >> 8, value & 0xff);
  const isComplete = 0x80;
  const arrays = [sets.vps, sets.sps, sets.pps].flatMap((units) => {
    if (!units[0]) throw new Error('an hvcC record needs a VPS, an SPS and a PPS');
    const header = [Buffer.of(isComplete | h265NalType(units[0])), u16(units.length)];
    return [...header, ...units.flatMap((unit) => [u16(unit.length), unit])];
  });
  return Buffer.concat([
    Buffer.of(1),
    info.profileTierLevel,
    Buffer.of(0xf0, 0, 0xfc), // no promise of spatial segmentation or parallelism
    Buffer.of(0xfc | info.chromaFormat, 0xf8 | (info.lumaBitDepth - 8), 0xf8 | (info.chromaBitDepth - 8)),
    u16(0), // no frame rate
    Buffer.of((info.temporalLayers << 3) | (Number(info.temporalIdNested) << 2) | 3, 3),
    ...arrays,
  ]);
}

/** The RFC 6381 name of a stream (ISO/IEC 14496-15, E.3), such as `hvc1.1.6.L93.B0`. */
export function h265CodecString({ profileTierLevel: bytes }: H265Sps): string {
  const first = bytes.readUInt8(0);
  const profile = `${['', 'A', 'B', 'C'][first >> 6]}${first & 0x1f}`;
  const reversedFlags = [...bytes.readUInt32BE(1).toString(2).padStart(32, '0')].reverse().join('');
  const level = `${first & 0x20 ? 'H' : 'L'}${bytes.readUInt8(11)}`;
  const constraints =
    bytes
      .toString('hex', 5, 11)
      .replace(/(00)+$/, '')
      .match(/../g) ?? [];
  const fields = [profile, Number.parseInt(reversedFlags, 2).toString(16), level, ...constraints];
  return `hvc1.${fields.join('.').toUpperCase()}`;
}
