import type { PayloadFormat } from '../payload-format.js';

const RATE = 48000;
const SILK_SAMPLES = [480, 960, 1920, 2880];

/** The samples in a packet, from its table of contents (RFC 6716, section 3.1). */
function sampleCount(packet: Buffer): number {
  const toc = packet[0] ?? 0;
  const config = toc >> 3;
  const hybridOrCelt = config < 16 ? 480 << (config & 1) : 120 << (config & 3);
  const perFrame = config < 12 ? (SILK_SAMPLES[config & 3] ?? 0) : hybridOrCelt;
  const frames = (toc & 3) === 3 ? (packet[1] ?? 0) & 0x3f : Math.min((toc & 3) + 1, 2);
  return perFrame * frames;
}

/** RFC 7587: one Opus packet in each RTP packet. */
export const opus: PayloadFormat = {
  codec: 'opus',
  encoding: 'OPUS',
  medium: 'audio',
  clockRate: RATE,
  depacketizer(media, emit) {
    const stream = { codec: 'opus', sampleRate: RATE, channels: media.channels === 1 ? 1 : 2 };
    return {
      push({ payload: data, timestamp }) {
        if (data.length > 0) emit({ data, timestamp, duration: sampleCount(data), keyframe: true, stream });
      },
      lose() {},
    };
  },
  packetizer({ channels = 2 }) {
    if (channels > 2) throw new Error(`Opus over RTP carries 1 or 2 channels, not ${channels}`);
    const parameters = { 'sprop-stereo': channels === 2 ? '1' : '0' };
    return {
      media: { medium: 'audio', encoding: 'opus', clockRate: RATE, channels: 2, parameters },
      packetize: (frame, writer) => writer.add(0, 0, frame, 0, frame.length, false),
    };
  },
};
