import { Caps } from '../../core/caps/index.js';
import { aacCodecString, parseAacConfig } from '../../protocols/codecs/aac.js';
import { joinLengthPrefixed, splitAnnexB } from '../../protocols/codecs/annex-b.js';
import { buildAvcC } from '../../protocols/codecs/avcc.js';
import { H264Nal, h264NalType } from '../../protocols/codecs/h264-nal.js';
import { H264ParameterSets } from '../../protocols/codecs/h264-parameter-sets.js';
import { h264CodecString } from '../../protocols/codecs/h264-sps.js';
import { H265Nal, h265NalType } from '../../protocols/codecs/h265-nal.js';
import { H265ParameterSets } from '../../protocols/codecs/h265-parameter-sets.js';
import { buildHvcC, h265CodecString } from '../../protocols/codecs/hvcc.js';
import { codecCaps, codecNameOf } from '../codec-caps.js';
import { box, fullBox, u16, u32, zeros } from './mp4-boxes.js';

interface CommonFormat {
  /** The RFC 6381 name, such as `avc1.64001f`. */
  readonly codec: string;
  /** Ticks in a second. */
  readonly timescale: number;
  /** The box that describes the samples to a decoder. */
  readonly sampleEntry: Buffer;
}

export interface VideoFormat extends CommonFormat {
  readonly medium: 'video';
  readonly width: number;
  readonly height: number;
  readonly pixelAspect: Ratio;
  readonly frameRate: Ratio | undefined;
  /** Clockwise, in degrees. */
  readonly rotation: number;
  /** How long a picture usually lasts, in ticks. */
  readonly frameLength: number;
  /** By how many ticks a B-frame may be shown before its turn in decoding order. */
  readonly reorderDelay: number;
}

export interface AudioFormat extends CommonFormat {
  readonly medium: 'audio';
  readonly sampleRate: number;
  readonly channels: number;
  /** The length of every frame, in ticks. */
  readonly frameLength: number;
  /** One frame of silence. */
  readonly silence: Buffer;
}

/** All that an initialization segment and a manifest say about a track. */
export type TrackFormat = VideoFormat | AudioFormat;

interface Ratio {
  readonly numerator: number;
  readonly denominator: number;
}

/** How one codec goes from the graph's form into MP4. */
export interface CmafCodec {
  /** The format that starts at this keyframe, or undefined while the stream has not told enough. */
  format(caps: Caps, keyframe: Buffer): TrackFormat | undefined;
  sample(frame: Buffer, keyframe: boolean): Buffer;
}

const VIDEO_TIMESCALE = 90_000;
const H264_SETS = new Set<number>([H264Nal.sps, H264Nal.pps]);
const H265_SETS = new Set<number>([H265Nal.vps, H265Nal.sps, H265Nal.pps]);

/** A keyframe's parameter sets are in the sample entry. One that comes between keyframes has to stay. */
function nalSample(isSet: (unit: Buffer) => boolean): CmafCodec['sample'] {
  return (frame, keyframe) =>
    joinLengthPrefixed(splitAnnexB(frame).filter((unit) => !(keyframe && isSet(unit))));
}

const CODECS: Readonly<Record<string, CmafCodec>> = {
  h264: {
    format(caps, keyframe) {
      const sets = new H264ParameterSets(splitAnnexB(keyframe));
      if (!sets.complete || !sets.info) return undefined;
      return videoFormat(caps, h264CodecString(sets.info), sets.info, box('avcC', buildAvcC(sets)));
    },
    sample: nalSample((unit) => H264_SETS.has(h264NalType(unit))),
  },
  hevc: {
    format(caps, keyframe) {
      const sets = new H265ParameterSets(splitAnnexB(keyframe));
      const { info } = sets;
      if (!sets.complete || !info) return undefined;
      return videoFormat(caps, h265CodecString(info), info, box('hvcC', buildHvcC(info, sets)));
    },
    sample: nalSample((unit) => H265_SETS.has(h265NalType(unit))),
  },
  aac: { format: aacFormat, sample: (frame) => frame },
};

/** What can be packaged, for pad templates. */
export const CMAF_CAPS: Caps = Caps.parse(
  Object.keys(CODECS)
    .map((codec) => codecCaps(codec).toString())
    .join('; '),
);

export function cmafCodec(caps: Caps): CmafCodec {
  const codec = CODECS[codecNameOf(caps) ?? ''];
  if (!codec) throw new Error(`cannot package ${caps.toString()}: it must be ${CMAF_CAPS.toString()}`);
  return codec;
}

/** Whether one initialization segment serves both. */
export function sameFormat(one: TrackFormat, other: TrackFormat): boolean {
  if (!one.sampleEntry.equals(other.sampleEntry)) return false;
  if (one.medium === 'audio' || other.medium === 'audio') return true;
  return one.rotation === other.rotation && one.reorderDelay === other.reorderDelay;
}

function videoFormat(
  caps: Caps,
  codec: string,
  picture: Pick<VideoFormat, 'width' | 'height'> & {
    readonly frameRate?: Ratio | undefined;
    readonly reorderDepth: number | undefined;
  },
  configuration: Buffer,
): VideoFormat {
  const { width, height } = picture;
  const structure = caps.structures[0];
  const pixelAspect = structure?.getFraction('pixel-aspect-ratio') ?? { numerator: 1, denominator: 1 };
  const statedRate = structure?.getFraction('framerate');
  const frameRate = statedRate?.numerator ? statedRate : picture.frameRate;
  const frameLength = Math.round(
    VIDEO_TIMESCALE * (frameRate ? frameRate.denominator / frameRate.numerator : 1 / 25),
  );
  const dotsPerInch = 72 << 16;
  const sampleEntry = box(
    codec.slice(0, 4),
    zeros(6),
    u16(1), // data reference
    zeros(16),
    u16(width, height),
    u32(dotsPerInch, dotsPerInch, 0),
    u16(1), // frames in a sample
    zeros(32), // compressor name
    u16(24, 0xffff), // colour depth, and no colour table
    configuration,
    // Without this box, players take the shape from the bitstream.
    pixelAspect.numerator === pixelAspect.denominator
      ? zeros(0)
      : box('pasp', u32(pixelAspect.numerator, pixelAspect.denominator)),
  );
  return {
    medium: 'video',
    codec,
    timescale: VIDEO_TIMESCALE,
    sampleEntry,
    width,
    height,
    pixelAspect,
    frameRate,
    frameLength,
    // Rounded timestamps make some frames a little longer.
    reorderDelay: (picture.reorderDepth ?? 0) * (frameLength + VIDEO_TIMESCALE / 1000),
    rotation: structure?.getInt('rotation') ?? 0,
  };
}

function aacFormat(caps: Caps): AudioFormat {
  const structure = caps.structures[0];
  const codecData = structure?.getBuffer('codec_data');
  if (!codecData) throw new Error('cannot package AAC whose caps have no codec_data');
  const config = parseAacConfig(codecData);
  const sampleRate = structure?.getInt('rate') ?? config.sampleRate;
  const channels = structure?.getInt('channels') ?? config.channels;
  const sampleEntry = box(
    'mp4a',
    zeros(6),
    u16(1), // data reference
    zeros(8),
    u16(channels, 16, 0, 0, sampleRate > 0xffff ? 0 : sampleRate, 0),
    fullBox('esds', 0, 0, elementaryStreamDescriptor(codecData)),
  );
  return {
    medium: 'audio',
    codec: aacCodecString(config),
    timescale: config.sampleRate,
    sampleEntry,
    sampleRate,
    channels,
    frameLength: config.frameLength,
    silence: silentAacFrame(config.channels || channels),
  };
}

/** ISO/IEC 14496-1, 7.2.6. */
function elementaryStreamDescriptor(audioSpecificConfig: Uint8Array): Buffer {
  const descriptor = (tag: number, ...parts: Uint8Array[]): Buffer => {
    const content = Buffer.concat(parts);
    const size =
      content.length < 0x80 ? [content.length] : [0x80 | (content.length >> 7), content.length & 0x7f];
    return Buffer.concat([Buffer.from([tag, ...size]), content]);
  };
  const mpeg4AudioStream = Buffer.from([0x40, 0x15]);
  const decoder = descriptor(4, mpeg4AudioStream, zeros(11), descriptor(5, audioSpecificConfig));
  return descriptor(3, zeros(3), decoder, descriptor(6, Buffer.from([2])));
}

/** The syntax elements of each channel count: 0 is a single channel, 1 a pair and 3 the low-frequency channel. */
const AAC_ELEMENTS = [
  [],
  [0],
  [1],
  [0, 1],
  [0, 1, 0],
  [0, 1, 1],
  [0, 1, 1, 3],
  [0, 1, 1, 0, 3],
  [0, 1, 1, 1, 3],
];

/** A raw data block (ISO/IEC 14496-3, 4.4.2) whose channels have no bands. */
function silentAacFrame(channels: number): Buffer {
  const elements = AAC_ELEMENTS[channels] ?? [];
  const emptyChannel = '0'.repeat(22);
  const bits = elements.map((type, at) => {
    const instance = elements.slice(0, at).filter((other) => other === type).length;
    const header = (type * 16 + instance).toString(2).padStart(7, '0');
    return header + (type === 1 ? `0${emptyChannel}${emptyChannel}` : emptyChannel);
  });
  const bytes = `${bits.join('')}111`.match(/.{1,8}/g) ?? [];
  return Buffer.from(bytes.map((byte) => Number.parseInt(byte.padEnd(8, '0'), 2)));
}
