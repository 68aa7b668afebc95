export const RTP_HEADER_SIZE = 12;

export interface RtpPacket {
  readonly marker: boolean;
  readonly payloadType: number;
  readonly sequence: number;
  readonly timestamp: number;
  readonly ssrc: number;
  /** A view of the datagram, without header, extension and padding. */
  readonly payload: Buffer;
}

/** Reads an RTP packet. Returns nothing for any other datagram. */
export function parseRtp(data: Buffer): RtpPacket | undefined {
  if (data.length < RTP_HEADER_SIZE) return undefined;
  const first = data.readUInt8(0);
  const second = data.readUInt8(1);
  if (first >> 6 !== 2 || isRtcp(data)) return undefined;
  let start = RTP_HEADER_SIZE + 4 * (first & 0x0f);
  if (first & 0x10) {
    if (start + 4 > data.length) return undefined;
    start += 4 + 4 * data.readUInt16BE(start + 2);
  }
  const end = data.length - (first & 0x20 ? data.readUInt8(data.length - 1) : 0);
  if (start > end) return undefined;
  return {
    marker: second > 0x7f,
    payloadType: second & 0x7f,
    sequence: data.readUInt16BE(2),
    timestamp: data.readUInt32BE(4),
    ssrc: data.readUInt32BE(8),
    payload: data.subarray(start, end),
  };
}

/** Tells RTCP from RTP where both arrive on one port (RFC 5761). */
export function isRtcp(data: Buffer): boolean {
  const type = data[1] ?? 0;
  return type >= 200 && type <= 207;
}

/** How far sequence number `to` is ahead of `from`, across the wrap. Negative when it is behind. */
export function sequenceDistance(from: number, to: number): number {
  return ((to - from) << 16) >> 16;
}

/** How far timestamp `to` is ahead of `from`, across the wrap. Either may be unwrapped already. */
export function timestampDistance(from: number, to: number): number {
  return (to - from) | 0;
}
