const PAT = 0;
const PMT = 2;
const CRC_SIZE = 4;
const PRIVATE_DATA = 0x06;
/** A registration descriptor, which is how private data says that it is Opus. */
const OPUS_DESCRIPTOR = Buffer.from('\x05\x04Opus', 'latin1');

export type TsCodec = 'h264' | 'hevc' | 'aac' | 'mpeg-audio' | 'opus';

const STREAM_TYPES: Readonly<Record<number, TsCodec>> = {
  3: 'mpeg-audio',
  4: 'mpeg-audio',
  15: 'aac',
  27: 'h264',
  36: 'hevc',
};

/** The length of a whole section, from its first three bytes. */
export function sectionSize(start: Buffer): number {
  return start.length < 3 ? Infinity : 3 + (start.readUInt16BE(1) & 0x0fff);
}

/** The PID of the first program's map, from a program association section. */
export function firstProgramMap(section: Buffer): number | undefined {
  if (section[0] !== PAT) return undefined;
  for (let at = 8; at + 4 + CRC_SIZE <= section.length; at += 4) {
    // Program 0 points to the network's table.
    if (section.readUInt16BE(at) !== 0) return section.readUInt16BE(at + 2) & 0x1fff;
  }
  return undefined;
}

/** The streams of a program map section that are in a known codec. Returns nothing for another section. */
export function programStreams(section: Buffer): { pid: number; codec: TsCodec }[] | undefined {
  if (section[0] !== PMT || section.length < 12 + CRC_SIZE) return undefined;
  const streams = [];
  for (let at = 12 + (section.readUInt16BE(10) & 0x0fff); at + 5 + CRC_SIZE <= section.length; ) {
    const type = section.readUInt8(at);
    const end = at + 5 + (section.readUInt16BE(at + 3) & 0x0fff);
    const isOpus = type === PRIVATE_DATA && section.subarray(at + 5, end).includes(OPUS_DESCRIPTOR);
    const codec = isOpus ? 'opus' : STREAM_TYPES[type];
    if (codec) streams.push({ pid: section.readUInt16BE(at + 1) & 0x1fff, codec });
    at = end;
  }
  return streams;
}
