/** `$`, a channel and a 16-bit length stand before each packet that travels inside an RTSP connection. */
export const INTERLEAVED_HEADER_SIZE = 4;
export const INTERLEAVED_MARK = 0x24;

/** Returns the offset after the header. */
export function writeInterleavedHeader(target: Buffer, at: number, channel: number, size: number): number {
  target[at] = INTERLEAVED_MARK;
  target[at + 1] = channel;
  return target.writeUInt16BE(size, at + 2);
}

export function interleave(channel: number, packet: Buffer): Buffer {
  const framed = Buffer.allocUnsafe(INTERLEAVED_HEADER_SIZE + packet.length);
  packet.copy(framed, writeInterleavedHeader(framed, 0, channel, packet.length));
  return framed;
}
