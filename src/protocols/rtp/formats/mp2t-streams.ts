import { parseAacConfig, stripAdts } from '../../codecs/aac.js';
import { opusSampleCount } from '../../codecs/opus.js';
import { parsePesStart, type TsPacket } from '../../mpegts/packets.js';
import type { TsCodec } from '../../mpegts/program-tables.js';
import type { CodedStream, PayloadFormat, RtpFrame } from '../payload-format.js';
import { FramePieces } from './frame-pieces.js';
import { h264 } from './h264.js';
import { h265 } from './h265.js';
import { MpegAudioFramer } from './mpeg-audio.js';

const CLOCK_RATE = 90000;

type Emit = (frame: RtpFrame) => void;
/** Turns the content of a PES packet into frames. */
type Framer = (data: Buffer, timestamp: number) => void;

/** An access unit reads like one large packet whose sender left the start codes in. */
function pictureFramer({ depacketizer, encoding }: PayloadFormat, emit: Emit): Framer {
  const units = depacketizer({ medium: 'video', encoding, clockRate: CLOCK_RATE, parameters: {} }, emit);
  return (payload, timestamp) =>
    units.push({ payload, timestamp, marker: true, payloadType: 0, sequence: 0, ssrc: 0 });
}

function aacFramer(emit: Emit): Framer {
  let stream: CodedStream | undefined;
  return (content, start) => {
    const adts = stripAdts(content);
    if (!adts) return;
    const { sampleRate, channels, frameLength } = parseAacConfig(adts.config);
    if (!stream?.config?.equals(adts.config))
      stream = { codec: 'aac', sampleRate, channels: channels || 2, config: adts.config };
    const duration = (frameLength * CLOCK_RATE) / sampleRate;
    for (const [index, data] of adts.frames.entries())
      emit({
        data,
        timestamp: (start + Math.round(index * duration)) >>> 0,
        duration,
        keyframe: true,
        stream,
      });
  };
}

/** Each packet follows a prefix with flags, its length as a sum of bytes, and the fields that the flags name. */
function opusFramer(emit: Emit): Framer {
  const stream = { codec: 'opus', sampleRate: 48000, channels: 2 };
  return (content, start) => {
    for (let at = 0, timestamp = start; content[at] === 0x7f; ) {
      const flags = content[++at] ?? 0;
      let size = 0;
      do size += content[++at] ?? 0;
      while (content[at] === 0xff);
      at += 1 + (flags & 0x10 ? 2 : 0) + (flags & 0x08 ? 2 : 0);
      if (flags & 0x04) at += 1 + (content[at] ?? 0);
      if (size === 0 || at + size > content.length) return;
      const data = content.subarray(at, at + size);
      const duration = (opusSampleCount(data) * CLOCK_RATE) / stream.sampleRate;
      emit({ data, timestamp, duration, keyframe: true, stream });
      timestamp = (timestamp + duration) >>> 0;
      at += size;
    }
  };
}

const FRAMERS: Readonly<Record<TsCodec, (emit: Emit) => Framer>> = {
  h264: (emit) => pictureFramer(h264, emit),
  hevc: (emit) => pictureFramer(h265, emit),
  aac: aacFramer,
  opus: opusFramer,
  'mpeg-audio'(emit) {
    const framer = new MpegAudioFramer(CLOCK_RATE, emit);
    return (data, timestamp) => void framer.push(data, timestamp);
  },
};

export const isTsVideo = (codec: TsCodec): boolean => codec === 'h264' || codec === 'hevc';

/** Turns the transport packets of one PID into frames. */
export class ElementaryStream {
  readonly pid: number;
  readonly codec: TsCodec;
  readonly #framer: Framer;
  readonly #pieces = new FramePieces();
  #timestamp = 0;
  #length = Infinity;
  #counter: number | undefined;

  constructor(pid: number, codec: TsCodec, emit: Emit) {
    this.pid = pid;
    this.codec = codec;
    this.#framer = FRAMERS[codec](emit);
  }

  push({ starts, counter, payload }: TsPacket): void {
    // A packet may be sent twice.
    if (counter === this.#counter && !starts) return;
    if (counter !== ((this.#counter ?? counter - 1) + 1) % 16) this.lose();
    this.#counter = counter;
    if (starts) this.#start(payload);
    else this.#pieces.add(payload);
    if ((this.#pieces.length ?? 0) >= this.#length) this.#finish();
  }

  lose(): void {
    this.#pieces.drop();
    this.#counter = undefined;
  }

  #start(payload: Buffer): void {
    const pes = parsePesStart(payload);
    if (!pes || pes.timestamp !== undefined) this.#finish();
    if (!pes) return;
    if (pes.timestamp !== undefined) {
      this.#timestamp = pes.timestamp;
      // A picture may go on in further PES packets, so only the next picture shows where it ends.
      this.#length = isTsVideo(this.codec) ? Infinity : pes.length;
      this.#pieces.open();
    }
    this.#pieces.add(pes.data);
  }

  #finish(): void {
    const pieces = this.#pieces.take();
    if (pieces) this.#framer(Buffer.concat(pieces), this.#timestamp);
  }
}
