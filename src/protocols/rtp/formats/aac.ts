import { buildAacConfig, parseAacConfig, stripAdts } from '../../codecs/aac.js';
import { BitReader } from '../../codecs/bit-reader.js';
import type { RtpPacket } from '../packet.js';
import { MAX_PAYLOAD_SIZE } from '../packet-train.js';
import type {
  CodedStream,
  Depacketizer,
  Packetizer,
  PayloadFormat,
  RtpFrame,
  RtpMedia,
} from '../payload-format.js';

/** The widths, in bits, of the fields of an AU header. */
interface HeaderLayout {
  readonly size: number;
  readonly index: number;
  readonly indexDelta: number;
}

const HIGH_BITRATE_LAYOUT: HeaderLayout = { size: 13, index: 3, indexDelta: 3 };

function headerLayout({ parameters }: RtpMedia): HeaderLayout {
  if (parameters.sizelength === undefined) return HIGH_BITRATE_LAYOUT;
  const width = (name: string, least: number): number => {
    const bits = Number(parameters[name] ?? 0);
    if (Number.isInteger(bits) && bits >= least && bits <= 16) return bits;
    throw new Error(`the AAC parameter ${name} must be from ${least} to 16`);
  };
  return {
    size: width('sizelength', 1),
    index: width('indexlength', 0),
    indexDelta: width('indexdeltalength', 0),
  };
}

function configOf(media: RtpMedia): Buffer {
  const stated = Buffer.from(media.parameters.config ?? '', 'hex');
  try {
    parseAacConfig(stated);
    return stated;
  } catch {
    // Plain RTP comes without SDP, and nearly all of it is AAC-LC.
    return buildAacConfig({ sampleRate: media.clockRate, channels: media.channels ?? 2 });
  }
}

class AacDepacketizer implements Depacketizer {
  readonly #media: RtpMedia;
  readonly #emit: (frame: RtpFrame) => void;
  readonly #layout: HeaderLayout;
  #format: { stream: CodedStream; duration: number };
  #partial: { timestamp: number; data: Buffer; filled: number } | undefined;

  constructor(media: RtpMedia, emit: (frame: RtpFrame) => void) {
    this.#media = media;
    this.#emit = emit;
    this.#layout = headerLayout(media);
    this.#format = this.#formatOf(configOf(media));
  }

  push({ payload, timestamp }: RtpPacket): void {
    if (payload.length < 2) return;
    const headerBits = payload.readUInt16BE(0);
    let at = 2 + Math.ceil(headerBits / 8);
    if (at >= payload.length) return;
    const sizes = this.#readSizes(payload.subarray(2, at), headerBits);
    const [first = 0] = sizes;
    if (sizes.length === 1 && first > payload.length - at) {
      this.#addFragment(payload.subarray(at), first, timestamp);
      return;
    }
    let next = timestamp;
    for (const size of sizes) {
      if (at + size > payload.length) return;
      if (size > 0) next = this.#emitUnit(payload.subarray(at, at + size), next);
      at += size;
    }
  }

  lose(): void {
    this.#partial = undefined;
  }

  #readSizes(headers: Buffer, bits: number): number[] {
    let layout = this.#layout;
    // Cameras that state only sizeLength=13 often send the usual 16-bit headers all the same.
    if (layout.size === 13 && layout.index === 0 && bits % 16 === 0) layout = HIGH_BITRATE_LAYOUT;
    const reader = new BitReader(headers, 'the AU headers');
    const sizes: number[] = [];
    for (let left = bits, index = layout.index; left >= layout.size + index; index = layout.indexDelta) {
      sizes.push(reader.bits(layout.size));
      reader.bits(index);
      left -= layout.size + index;
    }
    return sizes;
  }

  #addFragment(fragment: Buffer, size: number, timestamp: number): void {
    if (this.#partial?.timestamp !== timestamp || this.#partial.data.length !== size) {
      this.#partial = { timestamp, data: Buffer.allocUnsafe(size), filled: 0 };
    }
    const partial = this.#partial;
    partial.filled += fragment.copy(partial.data, partial.filled);
    if (partial.filled < size) return;
    this.#partial = undefined;
    this.#emitUnit(partial.data, timestamp);
  }

  /** Returns the timestamp of the next unit. */
  #emitUnit(unit: Buffer, timestamp: number): number {
    const adts = stripAdts(unit);
    if (adts && !this.#format.stream.config?.equals(adts.config)) this.#format = this.#formatOf(adts.config);
    const { stream, duration } = this.#format;
    let next = timestamp;
    for (const data of adts?.frames ?? [unit]) {
      this.#emit({ data, timestamp: next, duration, keyframe: true, stream });
      next = (next + duration) >>> 0;
    }
    return next;
  }

  #formatOf(config: Buffer): { stream: CodedStream; duration: number } {
    const { sampleRate, channels, frameLength } = parseAacConfig(config);
    return {
      stream: { codec: 'aac', sampleRate, channels: channels || (this.#media.channels ?? 2), config },
      duration: Math.round((frameLength * this.#media.clockRate) / sampleRate),
    };
  }
}

const LARGEST_UNIT = 2 ** HIGH_BITRATE_LAYOUT.size - 1;

function packetizer({ sampleRate, channels, config }: CodedStream): Packetizer {
  if (!config) throw new Error('AAC cannot be sent without its AudioSpecificConfig (codec_data)');
  const parameters = {
    streamtype: '5',
    'profile-level-id': '1',
    mode: 'AAC-hbr',
    sizelength: '13',
    indexlength: '3',
    indexdeltalength: '3',
    config: config.toString('hex'),
  };
  const clockRate = sampleRate ?? parseAacConfig(config).sampleRate;
  return {
    media: { medium: 'audio', encoding: aac.encoding, clockRate, channels, parameters },
    packetize(frame, writer) {
      if (frame.length > LARGEST_UNIT) return;
      const header = (16 << 16) | (frame.length << 3);
      for (let start = 0; start < frame.length; start += MAX_PAYLOAD_SIZE - 4) {
        const end = Math.min(start + MAX_PAYLOAD_SIZE - 4, frame.length);
        writer.add(header, 4, frame, start, end, end === frame.length);
      }
    },
  };
}

/** RFC 3640, without interleaving. */
export const aac: PayloadFormat = {
  codec: 'aac',
  encoding: 'MPEG4-GENERIC',
  medium: 'audio',
  depacketizer: (media, emit) => new AacDepacketizer(media, emit),
  packetizer,
};
