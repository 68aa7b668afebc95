import type { AVCodecID, AVPixelFormat } from 'node-av/constants';
import { AV_OPT_TYPE_INT, AVMEDIA_TYPE_AUDIO, AVMEDIA_TYPE_VIDEO } from 'node-av/constants';
import {
  avChannelLayoutDefault,
  avGetCodecName,
  avGetPixFmtFromName,
  avGetPixFmtName,
  Codec,
  CodecContext,
  type CodecParameters,
  Rational,
} from 'node-av/lib';
import { Caps, type Fraction } from '../core/caps/index.js';

export type CapsFields = Record<string, number | string | boolean | Buffer | Fraction>;

interface NamedCodec {
  /** libav's name. */
  readonly codec: string;
  readonly mediaType: string;
  /** What tells it from other codecs of that media type. */
  readonly identity?: Readonly<Record<string, number>>;
  /** The one form that it has inside a graph. */
  readonly form?: Readonly<Record<string, string | number>>;
}

const ANNEX_B = { 'stream-format': 'byte-stream', alignment: 'au' };

const NAMED_CODECS: readonly NamedCodec[] = [
  { codec: 'h264', mediaType: 'video/x-h264', form: ANNEX_B },
  { codec: 'hevc', mediaType: 'video/x-h265', form: ANNEX_B },
  { codec: 'vp8', mediaType: 'video/x-vp8' },
  { codec: 'vp9', mediaType: 'video/x-vp9' },
  { codec: 'av1', mediaType: 'video/x-av1' },
  { codec: 'mjpeg', mediaType: 'image/jpeg' },
  { codec: 'png', mediaType: 'image/png' },
  { codec: 'mpeg1video', mediaType: 'video/mpeg', identity: { mpegversion: 1 } },
  { codec: 'mpeg2video', mediaType: 'video/mpeg', identity: { mpegversion: 2 } },
  { codec: 'mpeg4', mediaType: 'video/mpeg', identity: { mpegversion: 4 } },
  { codec: 'aac', mediaType: 'audio/mpeg', identity: { mpegversion: 4 }, form: { 'stream-format': 'raw' } },
  { codec: 'mp3', mediaType: 'audio/mpeg', identity: { mpegversion: 1, layer: 3 } },
  { codec: 'mp2', mediaType: 'audio/mpeg', identity: { mpegversion: 1, layer: 2 } },
  { codec: 'opus', mediaType: 'audio/x-opus' },
  { codec: 'vorbis', mediaType: 'audio/x-vorbis' },
  { codec: 'flac', mediaType: 'audio/x-flac' },
  { codec: 'ac3', mediaType: 'audio/x-ac3' },
  { codec: 'eac3', mediaType: 'audio/x-eac3' },
  { codec: 'pcm_mulaw', mediaType: 'audio/x-mulaw' },
  { codec: 'pcm_alaw', mediaType: 'audio/x-alaw' },
];

/** By libav's name. Listing the codecs takes milliseconds, so it is done once. */
let codecIds: ReadonlyMap<string | null, AVCodecID> | undefined;

type Medium = 'video' | 'audio';

/** The media type of a codec that has no name of its own here. Its field `codec` holds libav's name. */
const fallbackType = (medium: Medium): string => `${medium}/x-libav`;

const mediumOf = (mediaType: string): Medium => (mediaType.startsWith('audio/') ? 'audio' : 'video');

function templateOf(medium: Medium): Caps {
  const named = NAMED_CODECS.filter((row) => mediumOf(row.mediaType) === medium).map((row) =>
    codecCaps(row.codec).toString(),
  );
  return Caps.parse([...named, fallbackType(medium)].join('; '));
}

/** Every compressed video form, for pad templates. */
export const COMPRESSED_VIDEO_CAPS: Caps = templateOf('video');
/** Every compressed audio form, for pad templates. PCM from a container counts as one. */
export const COMPRESSED_AUDIO_CAPS: Caps = templateOf('audio');

/** The caps of a codec, by libav's name for it (`h264`, `aac`, `pcm_s16be`), with more `fields`. */
export function codecCaps(codec: string, fields: CapsFields = {}): Caps {
  const row = NAMED_CODECS.find((named) => named.codec === codec);
  if (row) return Caps.of(row.mediaType, { ...row.identity, ...row.form, ...fields });
  const medium = findDecoder(codec)?.type === AVMEDIA_TYPE_AUDIO ? 'audio' : 'video';
  return Caps.of(fallbackType(medium), { codec, ...fields });
}

/** libav's name for the codec of these caps, or undefined when they are not compressed media. */
export function codecNameOf(caps: Caps): string | undefined {
  const structure = caps.structures[0];
  if (!structure) return undefined;
  if (structure.name === fallbackType(mediumOf(structure.name))) return structure.getString('codec');
  return NAMED_CODECS.find(
    ({ mediaType, identity = {} }) =>
      mediaType === structure.name &&
      Object.entries(identity).every(([field, value]) => structure.getInt(field) === value),
  )?.codec;
}

/**
 * The caps of a libav stream, with all that its decoder needs; `fields` add to them or replace them.
 * Undefined for a stream that is neither video nor audio, or whose codec libav does not know.
 */
export function capsOfParameters(parameters: CodecParameters, fields: CapsFields = {}): Caps | undefined {
  const isVideo = parameters.codecType === AVMEDIA_TYPE_VIDEO;
  if (!isVideo && parameters.codecType !== AVMEDIA_TYPE_AUDIO) return undefined;
  const codec = avGetCodecName(parameters.codecId);
  if (!codec || !Codec.findDecoder(parameters.codecId)) return undefined;

  const row = NAMED_CODECS.find((named) => named.codec === codec);
  const found: CapsFields = isVideo
    ? positive({ width: parameters.width, height: parameters.height })
    : positive({ rate: parameters.sampleRate, channels: parameters.channels });
  const setupIsInBand = row?.form === ANNEX_B || (codec === 'opus' && parameters.channels <= 2);
  const extradata = parameters.extradata;
  if (extradata?.length && !setupIsInBand) found.codec_data = Buffer.from(extradata);
  return codecCaps(codec, { ...found, ...(row ? {} : containerFields(parameters)), ...fields });
}

/** What old and uncompressed codecs learn from their container and not from their bitstream. */
function containerFields(parameters: CodecParameters): CapsFields {
  const context = new CodecContext();
  context.allocContext3(null);
  parameters.toContext(context);
  const blockAlign = context.getOption('block_align', AV_OPT_TYPE_INT) ?? 0;
  context.freeContext();
  const fields = positive({
    'codec-tag': parameters.codecTag,
    depth: parameters.bitsPerCodedSample,
    bitrate: Number(parameters.bitRate),
    block_align: blockAlign,
  });
  const isVideo = parameters.codecType === AVMEDIA_TYPE_VIDEO;
  const pixelFormat = isVideo && avGetPixFmtName(parameters.format as AVPixelFormat);
  return pixelFormat ? { ...fields, 'pixel-format': pixelFormat } : fields;
}

function positive(fields: Record<string, number>): CapsFields {
  return Object.fromEntries(Object.entries(fields).filter(([, value]) => value > 0 && value < 2 ** 31));
}

function findDecoder(name: string): Codec | null {
  codecIds ??= new Map(Codec.getCodecList().map(({ id }) => [avGetCodecName(id), id]));
  const id = codecIds.get(name);
  return id === undefined ? null : Codec.findDecoder(id);
}

/**
 * A decoder for these caps, whose packets and frames are timed in microseconds. The caller sets its
 * threads, opens it with `await context.open2(codec)` and frees it.
 */
export function decoderFor(caps: Caps): { readonly codec: Codec; readonly context: CodecContext } {
  const structure = caps.structures[0];
  const name = codecNameOf(caps);
  const codec = name === undefined ? null : findDecoder(name);
  if (!structure || !codec) throw new Error(`there is no decoder for ${caps.toString()}`);

  const context = new CodecContext();
  context.allocContext3(codec);
  context.pktTimebase = new Rational(1, 1_000_000);
  if (codec.type === AVMEDIA_TYPE_VIDEO) {
    context.width = structure.getInt('width') ?? 0;
    context.height = structure.getInt('height') ?? 0;
    const aspect = structure.getFraction('pixel-aspect-ratio');
    if (aspect) context.sampleAspectRatio = new Rational(aspect.numerator, aspect.denominator);
    const pixelFormat = structure.getString('pixel-format');
    if (pixelFormat) context.pixelFormat = avGetPixFmtFromName(pixelFormat);
  } else {
    context.sampleRate = structure.getInt('rate') ?? 0;
    const channels = structure.getInt('channels');
    if (channels) context.channelLayout = avChannelLayoutDefault(channels);
    context.setOption('block_align', structure.getInt('block_align') ?? 0, AV_OPT_TYPE_INT);
  }
  context.codecTag = structure.getInt('codec-tag') ?? 0;
  context.bitsPerCodedSample = structure.getInt('depth') ?? 0;
  context.bitRate = BigInt(structure.getInt('bitrate') ?? 0);
  const codecData = structure.getBuffer('codec_data');
  if (codecData) context.extraData = Buffer.from(codecData);
  return { codec, context };
}
