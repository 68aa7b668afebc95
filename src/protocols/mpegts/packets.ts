export const TS_PACKET_SIZE = 188;
const SYNC_BYTE = 0x47;

export interface TsPacket {
  readonly pid: number;
  /** Whether a table or a PES packet starts in it. */
  readonly starts: boolean;
  readonly counter: number;
  readonly payload: Buffer;
}

/** Reads the transport packet at `at`. Returns nothing for one that is damaged, scrambled or empty. */
export function parseTsPacket(data: Buffer, at: number): TsPacket | undefined {
  const end = at + TS_PACKET_SIZE;
  if (end > data.length) return undefined;
  const header = data.readUInt32BE(at);
  if (header >>> 23 !== SYNC_BYTE << 1 || (header & 0xd0) !== 0x10) return undefined;
  const start = at + 4 + (header & 0x20 ? 1 + data.readUInt8(at + 4) : 0);
  return {
    pid: (header >> 8) & 0x1fff,
    starts: (header & 0x400000) !== 0,
    counter: header & 15,
    payload: data.subarray(start, end),
  };
}

export interface PesStart {
  /** The low 32 bits of its presentation time, at 90 kHz. Absent where it goes on from the packet before. */
  readonly timestamp: number | undefined;
  /** The bytes of its whole content, or Infinity where that is not stated. */
  readonly length: number;
  readonly data: Buffer;
}

/** Reads the header of a PES packet. Returns nothing for other bytes. */
export function parsePesStart(payload: Buffer): PesStart | undefined {
  if (payload.length < 9 || payload.readUIntBE(0, 3) !== 1) return undefined;
  const start = 9 + payload.readUInt8(8);
  if (start > payload.length) return undefined;
  const stated = payload.readUInt16BE(4);
  const timed = payload.readUInt8(7) & 0x80 && start >= 14;
  // The 33 bits come in three parts, each followed by a marker bit.
  const timestamp = timed
    ? (((payload.readUInt8(9) >> 1) << 30) |
        ((payload.readUInt16BE(10) >> 1) << 15) |
        (payload.readUInt16BE(12) >> 1)) >>>
      0
    : undefined;
  return { timestamp, length: stated === 0 ? Infinity : stated + 6 - start, data: payload.subarray(start) };
}
