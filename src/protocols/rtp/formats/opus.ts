import { opusSampleCount, splitOpusPacket } from '../../codecs/opus.js';
import { MAX_PAYLOAD_SIZE } from '../packet-train.js';
import type { PayloadFormat } from '../payload-format.js';

const RATE = 48000;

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
        if (data.length > 0)
          emit({ data, timestamp, duration: opusSampleCount(data), keyframe: true, stream });
      },
      lose() {},
    };
  },
  packetizer({ channels = 2 }) {
    if (channels > 2) throw new Error(`Opus over RTP carries 1 or 2 channels, not ${channels}`);
    const parameters = { 'sprop-stereo': channels === 2 ? '1' : '0' };
    return {
      media: { medium: 'audio', encoding: 'opus', clockRate: RATE, channels: 2, parameters },
      packetize(frame, writer) {
        // This format has no fragments, but a packet of one frame always fits.
        for (const packet of frame.length > MAX_PAYLOAD_SIZE ? splitOpusPacket(frame) : [frame]) {
          writer.add(0, 0, packet, 0, packet.length, false);
          writer.advance(opusSampleCount(packet));
        }
      },
    };
  },
};
