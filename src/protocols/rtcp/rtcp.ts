const SENDER_REPORT = 200;
const RECEIVER_REPORT = 201;
const SOURCE_DESCRIPTION = 202;
const GOODBYE = 203;
const CNAME = 1;
const BLOCK_SIZE = 24;
const SECONDS_FROM_1900_TO_1970 = 2_208_988_800;

/** Ties a stream's RTP timestamps to its sender's wall clock. */
export interface SenderInfo {
  /** In microseconds since 1970. */
  readonly wallTime: number;
  readonly timestamp: number;
  readonly packets: number;
  readonly octets: number;
}

/** What a receiver says about one stream. */
export interface ReportBlock {
  readonly ssrc: number;
  /** Since the last report, in 256ths. */
  readonly fractionLost: number;
  readonly packetsLost: number;
  readonly highestSequence: number;
  /** In ticks of the RTP clock. */
  readonly jitter: number;
  /** The short NTP time of the last sender report, or 0. */
  readonly lastReport: number;
  /** How long ago that came, in 65,536ths of a second. */
  readonly sinceLastReport: number;
}

export interface RtcpReport {
  readonly ssrc: number;
  /** Present in a sender report, with its time as receivers echo it. */
  readonly sender?: SenderInfo & { readonly shortTime: number };
  readonly blocks: readonly ReportBlock[];
}

/** The sender and receiver reports in a compound packet, up to the first part that is not valid. */
export function parseRtcp(data: Buffer): RtcpReport[] {
  const reports: RtcpReport[] = [];
  for (let at = 0; at + 8 <= data.length && data.readUInt8(at) >> 6 === 2; ) {
    const type = data.readUInt8(at + 1);
    const end = at + 4 + 4 * data.readUInt16BE(at + 2);
    if (end > data.length) break;
    if (type === SENDER_REPORT || type === RECEIVER_REPORT) {
      const count = data.readUInt8(at) & 0x1f;
      const first = at + (type === SENDER_REPORT ? 28 : 8);
      if (first + count * BLOCK_SIZE > end) break;
      const ssrc = data.readUInt32BE(at + 4);
      const blocks = Array.from({ length: count }, (_, index) => readBlock(data, first + index * BLOCK_SIZE));
      reports.push(
        type === SENDER_REPORT ? { ssrc, sender: readSender(data, at + 8), blocks } : { ssrc, blocks },
      );
    }
    at = end;
  }
  return reports;
}

function readSender(data: Buffer, at: number): SenderInfo & { shortTime: number } {
  // Counting from 1970 modulo 2^32 carries NTP's seconds over their wrap in 2036.
  const seconds = (data.readUInt32BE(at) - SECONDS_FROM_1900_TO_1970) >>> 0;
  return {
    wallTime: seconds * 1e6 + Math.round((data.readUInt32BE(at + 4) / 2 ** 32) * 1e6),
    shortTime: data.readUInt32BE(at + 2),
    timestamp: data.readUInt32BE(at + 8),
    packets: data.readUInt32BE(at + 12),
    octets: data.readUInt32BE(at + 16),
  };
}

function readBlock(data: Buffer, at: number): ReportBlock {
  return {
    ssrc: data.readUInt32BE(at),
    fractionLost: data.readUInt8(at + 4),
    packetsLost: data.readIntBE(at + 5, 3),
    highestSequence: data.readUInt32BE(at + 8),
    jitter: data.readUInt32BE(at + 12),
    lastReport: data.readUInt32BE(at + 16),
    sinceLastReport: data.readUInt32BE(at + 20),
  };
}

function ntpWords(wallTime: number): [seconds: number, fraction: number] {
  return [Math.floor(wallTime / 1e6) + SECONDS_FROM_1900_TO_1970, ((wallTime % 1e6) / 1e6) * 2 ** 32];
}

/** The middle 32 bits of the NTP form of a time in microseconds since 1970. */
export function shortNtpTime(wallTime: number): number {
  const [seconds, fraction] = ntpWords(wallTime);
  return ((seconds << 16) | (fraction >>> 16)) >>> 0;
}

/** One part of a compound packet. Counters wrap at 32 bits. */
function part(type: number, count: number, words: readonly number[], textSize = 0): Buffer {
  const data = Buffer.alloc(4 + 4 * words.length + 4 * Math.ceil(textSize / 4));
  data.writeUInt16BE(0x8000 | (count << 8) | type);
  data.writeUInt16BE(data.length / 4 - 1, 2);
  for (const [index, word] of words.entries()) data.writeUInt32BE(word >>> 0, 4 + 4 * index);
  return data;
}

function sourceDescription(ssrc: number, cname: string): Buffer {
  const item = Buffer.concat([Buffer.of(CNAME, Buffer.byteLength(cname)), Buffer.from(cname), Buffer.of(0)]);
  const data = part(SOURCE_DESCRIPTION, 1, [ssrc], item.length);
  item.copy(data, 8);
  return data;
}

/** A compound packet. Receivers play streams with the same `cname` in sync. */
export function buildSenderReport(ssrc: number, cname: string, info: SenderInfo): Buffer {
  const words = [ssrc, ...ntpWords(info.wallTime), info.timestamp, info.packets, info.octets];
  return Buffer.concat([part(SENDER_REPORT, 0, words), sourceDescription(ssrc, cname)]);
}

export function buildReceiverReport(ssrc: number, cname: string, blocks: readonly ReportBlock[]): Buffer {
  const words = blocks.flatMap((block) => [
    block.ssrc,
    (block.fractionLost << 24) | (Math.max(-0x800000, Math.min(block.packetsLost, 0x7fffff)) & 0xffffff),
    block.highestSequence,
    block.jitter,
    block.lastReport,
    block.sinceLastReport,
  ]);
  return Buffer.concat([
    part(RECEIVER_REPORT, blocks.length, [ssrc, ...words]),
    sourceDescription(ssrc, cname),
  ]);
}

/** The part that ends a stream, to be put after a report. */
export function buildGoodbye(ssrc: number): Buffer {
  return part(GOODBYE, 1, [ssrc]);
}
