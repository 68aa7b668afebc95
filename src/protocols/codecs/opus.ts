const SILK_SAMPLES = [480, 960, 1920, 2880];

/** The samples at 48 kHz in a packet, from its table of contents (RFC 6716, section 3.1). */
export function opusSampleCount(packet: Buffer): number {
  const toc = packet[0] ?? 0;
  const config = toc >> 3;
  const hybridOrCelt = config < 16 ? 480 << (config & 1) : 120 << (config & 3);
  const perFrame = config < 12 ? (SILK_SAMPLES[config & 3] ?? 0) : hybridOrCelt;
  return perFrame * frameCount(packet);
}

function frameCount([toc = 0, count = 0]: Buffer): number {
  return (toc & 3) === 3 ? count & 0x3f : Math.min((toc & 3) + 1, 2);
}

const LARGEST_FRAME = 1275;

/** Makes a packet of each frame of a packet (section 3.2). A damaged packet gives none. */
export function splitOpusPacket(packet: Buffer): Buffer[] {
  const [toc = 0, flags = 0] = packet;
  const code = toc & 3;
  const count = frameCount(packet);
  let at = code === 3 ? 2 : 1;
  const next = (): number => packet[at++] ?? 0;
  let padding = 0;
  for (let more = code === 3 && (flags & 0x40) !== 0; more; ) {
    const byte = next();
    more = byte === 255;
    padding += more ? 254 : byte;
  }
  const varies = code === 2 || (code === 3 && flags >= 0x80);
  const sizes = Array.from({ length: varies ? count - 1 : 0 }, () => {
    const first = next();
    return first < 252 ? first : first + 4 * next();
  });
  const rest =
    sizes.reduce((left, size) => left - size, packet.length - padding - at) / (count - sizes.length);
  if (!Number.isInteger(rest) || rest < 0 || rest > LARGEST_FRAME) return [];
  return Array.from({ length: count }, (_, index) => {
    const start = at;
    at += sizes[index] ?? rest;
    return Buffer.concat([Buffer.of(toc & ~3), packet.subarray(start, at)]);
  });
}
