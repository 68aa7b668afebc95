import { parseMpegAudioHeader } from '../../codecs/mpeg-audio.js';
import { MAX_PAYLOAD_SIZE } from '../packet-train.js';
import type { CodedStream, Depacketizer, PayloadFormat, RtpFrame, RtpMedia } from '../payload-format.js';

const HEADER_SIZE = 4;
const NOTHING: Buffer = Buffer.alloc(0);

/** Cuts runs of MPEG audio into timed frames. */
export class MpegAudioFramer {
  readonly #clockRate: number;
  readonly #emit: (frame: RtpFrame) => void;
  #stream: CodedStream | undefined;

  constructor(clockRate: number, emit: (frame: RtpFrame) => void) {
    this.#clockRate = clockRate;
    this.#emit = emit;
  }

  /** Returns the start of a frame that is not whole yet, with its timestamp. */
  push(data: Buffer, start: number): { readonly data: Buffer; readonly timestamp: number } {
    for (let at = 0, ticks = 0; ; ) {
      const timestamp = (start + Math.round(ticks)) >>> 0;
      const header = parseMpegAudioHeader(data, at);
      if (!header) return { data: NOTHING, timestamp };
      const { codec, sampleRate, channels, samples, size } = header;
      if (at + size > data.length) return { data: data.subarray(at), timestamp };
      let stream = this.#stream;
      if (stream?.codec !== codec || stream.sampleRate !== sampleRate || stream.channels !== channels)
        stream = { codec, sampleRate, channels };
      this.#stream = stream;
      const duration = (samples * this.#clockRate) / sampleRate;
      this.#emit({ data: data.subarray(at, at + size), timestamp, duration, keyframe: true, stream });
      at += size;
      ticks += duration;
    }
  }
}

function depacketizer({ clockRate }: RtpMedia, emit: (frame: RtpFrame) => void): Depacketizer {
  const framer = new MpegAudioFramer(clockRate, emit);
  let rest: ReturnType<MpegAudioFramer['push']> | undefined;
  return {
    push({ payload, timestamp }) {
      if (payload.length <= HEADER_SIZE) return;
      const offset = payload.readUInt16BE(2);
      const data = payload.subarray(HEADER_SIZE);
      if (offset === 0) rest = framer.push(data, timestamp);
      else if (offset === rest?.data.length)
        rest = framer.push(Buffer.concat([rest.data, data]), rest.timestamp);
    },
    lose() {
      rest = undefined;
    },
  };
}

/** RFC 2250. The frames say which layer they are, so either format reads both. */
export const mp3: PayloadFormat = {
  codec: 'mp3',
  encoding: 'MPA',
  medium: 'audio',
  clockRate: 90000,
  depacketizer,
  packetizer: () => ({
    media: { medium: 'audio', encoding: mp3.encoding, clockRate: 90000, parameters: {} },
    packetize(frame, writer) {
      const room = MAX_PAYLOAD_SIZE - HEADER_SIZE;
      for (let start = 0; start < frame.length; start += room)
        writer.add(start, HEADER_SIZE, frame, start, Math.min(start + room, frame.length), false);
    },
  }),
};

export const mp2: PayloadFormat = { ...mp3, codec: 'mp2' };
