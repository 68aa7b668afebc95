import { MAX_PAYLOAD_SIZE } from '../packet-train.js';
import type { PayloadFormat } from '../payload-format.js';

const MOST_CHANNELS = 8;

/** RFC 3551's sample-based encodings: a packet holds any number of whole samples, and the clock counts them. */
function sampleFormat(
  names: Pick<PayloadFormat, 'codec' | 'encoding' | 'alias' | 'clockRate'>,
  bytesPerSample: number,
): PayloadFormat {
  const { codec, encoding } = names;
  return {
    ...names,
    medium: 'audio',
    depacketizer({ clockRate: sampleRate, channels = 1 }, emit) {
      if (!Number.isInteger(channels) || channels < 1 || channels > MOST_CHANNELS)
        throw new Error(`${encoding} must have from 1 to ${MOST_CHANNELS} channels, not ${channels}`);
      const stream = { codec, sampleRate, channels };
      const step = bytesPerSample * channels;
      return {
        push({ payload, timestamp }) {
          const duration = Math.floor(payload.length / step);
          if (duration > 0)
            emit({ data: payload.subarray(0, duration * step), timestamp, duration, keyframe: true, stream });
        },
        lose() {},
      };
    },
    packetizer({ sampleRate: clockRate, channels = 1 }) {
      if (!clockRate) throw new Error(`${encoding} cannot be sent without its sample rate`);
      const step = bytesPerSample * channels;
      const samples = Math.floor(MAX_PAYLOAD_SIZE / step);
      return {
        media: { medium: 'audio', encoding, clockRate, channels, parameters: {} },
        packetize(frame, writer) {
          for (let start = 0; start < frame.length; start += samples * step) {
            writer.add(0, 0, frame, start, Math.min(start + samples * step, frame.length), false);
            writer.advance(samples);
          }
        },
      };
    },
  };
}

export const pcmu = sampleFormat({ codec: 'pcm_mulaw', encoding: 'PCMU', clockRate: 8000 }, 1);
export const pcma = sampleFormat({ codec: 'pcm_alaw', encoding: 'PCMA', alias: 'g711', clockRate: 8000 }, 1);
export const l16 = sampleFormat({ codec: 'pcm_s16be', encoding: 'L16', alias: 'pcm' }, 2);
