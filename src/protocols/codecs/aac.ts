import { BitReader } from './bit-reader.js';

/** What an AudioSpecificConfig says about an AAC stream. */
export interface AacConfig {
  /** 2 for AAC-LC, 5 for HE-AAC, 29 for HE-AAC v2. */
  readonly objectType: number;
  /** In Hz. For HE-AAC this is the rate of the core, half of what is played. */
  readonly sampleRate: number;
  /** 0 where the stream itself describes its layout. */
  readonly channels: number;
  /** Samples in one frame, at `sampleRate`. */
  readonly frameLength: number;
}

export const AAC_LC = 2;
const SAMPLE_RATES = [
  96000, 88200, 64000, 48000, 44100, 32000, 24000, 22050, 16000, 12000, 11025, 8000, 7350,
];
const EXPLICIT_RATE = 15;
const CHANNELS = [0, 1, 2, 3, 4, 5, 6, 8];
const HIGH_EFFICIENCY_TYPES = new Set([5, 29]);
const LOW_DELAY_TYPES = new Set([23, 39]);

function readObjectType(reader: BitReader): number {
  const type = reader.bits(5);
  return type === 31 ? 32 + reader.bits(6) : type;
}

function readSampleRate(reader: BitReader): number {
  const index = reader.bits(4);
  const rate = index === EXPLICIT_RATE ? reader.bits(24) : SAMPLE_RATES[index];
  if (!rate) throw new Error('the AAC configuration has no valid sample rate');
  return rate;
}

/** Reads an AudioSpecificConfig, and throws when it is not a valid one. */
export function parseAacConfig(data: Uint8Array): AacConfig {
  const reader = new BitReader(data, 'the AAC configuration');
  const objectType = readObjectType(reader);
  if (objectType === 0) throw new Error('the AAC configuration has no object type');
  const sampleRate = readSampleRate(reader);
  const channels = CHANNELS[reader.bits(4)] ?? 0;
  if (HIGH_EFFICIENCY_TYPES.has(objectType)) {
    readSampleRate(reader);
    readObjectType(reader);
  }
  const length = reader.remaining > 0 && reader.flag() ? 960 : 1024;
  return {
    objectType,
    sampleRate,
    channels,
    frameLength: LOW_DELAY_TYPES.has(objectType) ? length / 2 : length,
  };
}

/** Builds the AudioSpecificConfig of a stream with 1,024 samples a frame, AAC-LC unless told otherwise. */
export function buildAacConfig(config: {
  sampleRate: number;
  channels: number;
  objectType?: number;
}): Buffer {
  const { sampleRate, channels, objectType = AAC_LC } = config;
  const layout = CHANNELS.indexOf(channels);
  if (layout < 0) throw new Error(`AAC has no standard layout of ${channels} channels`);
  if (!Number.isInteger(sampleRate) || sampleRate < 1 || sampleRate >= 2 ** 24)
    throw new Error(`AAC cannot have a sample rate of ${sampleRate}`);
  const index = SAMPLE_RATES.indexOf(sampleRate);
  const rate = index < 0 ? EXPLICIT_RATE * 2 ** 24 + sampleRate : index;
  const rateBits = index < 0 ? 28 : 4;
  const data = Buffer.alloc((rateBits + 12) / 8);
  data.writeUIntBE(((objectType * 2 ** rateBits + rate) * 16 + layout) * 8, 0, data.length);
  return data;
}

/** The RFC 6381 name of a stream, such as `mp4a.40.2`. */
export function aacCodecString(config: AacConfig): string {
  return `mp4a.40.${config.objectType}`;
}

/** Raw AAC frames, as views, and the AudioSpecificConfig that their ADTS headers amount to. */
export interface AdtsContent {
  readonly frames: Buffer[];
  readonly config: Buffer;
}

/** Takes the headers off whole ADTS frames. Returns nothing when `data` is anything else, such as raw AAC. */
export function stripAdts(data: Buffer): AdtsContent | undefined {
  if (data[0] !== 0xff) return undefined;
  const frames: Buffer[] = [];
  for (let offset = 0; offset < data.length; ) {
    if (offset + 7 > data.length || (data.readUInt16BE(offset) & 0xfff6) !== 0xfff0) return undefined;
    const start = offset + (data.readUInt8(offset + 1) & 1 ? 7 : 9);
    const end = offset + ((data.readUIntBE(offset + 3, 3) >> 5) & 0x1fff);
    if (end <= start || end > data.length) return undefined;
    frames.push(data.subarray(start, end));
    offset = end;
  }
  const fields = data.readUInt16BE(2);
  const sampleRate = SAMPLE_RATES[(fields >> 10) & 15];
  if (!sampleRate) return undefined;
  const channels = CHANNELS[(fields >> 6) & 7] ?? 0;
  return { frames, config: buildAacConfig({ objectType: (fields >> 14) + 1, sampleRate, channels }) };
}
