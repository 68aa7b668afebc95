import type { Colorimetry, PixelFormat } from './format.js';

export const SPEED_PRESETS = [
  'ultrafast',
  'superfast',
  'veryfast',
  'faster',
  'fast',
  'medium',
  'slow',
  'slower',
  'veryslow',
  'placebo',
] as const;

export type CodecOptions = Readonly<Record<string, string | number | boolean | undefined>>;

/** Settings that are left out are the codec's, or its preset's. */
export interface EncoderSettings {
  readonly codec: EncoderCodec;
  /** In kbit/s. */
  readonly bitrate?: number | undefined;
  /** How far the rate may run ahead of `bitrate`, in ms. Without it only the average is limited. */
  readonly bufferTime?: number | undefined;
  /** Encode at this quality instead of at `bitrate`: lower is better. */
  readonly quality?: { readonly mode: 'qp' | 'crf'; readonly value: number } | undefined;
  /** The most frames from one keyframe to the next. */
  readonly gop?: number | undefined;
  readonly bframes?: number | undefined;
  readonly lookahead?: number | undefined;
  /** 0 is one for each core. */
  readonly threads: number;
  readonly preset?: (typeof SPEED_PRESETS)[number] | undefined;
  /** x264's or x265's tunings, separated by commas. */
  readonly tune?: string | undefined;
  readonly profile?: string | undefined;
  /** The codec's own options. Those of VP8 go by libav's names. */
  readonly options?: CodecOptions | undefined;
  /** More options for x264 or x265, as `name=value:name=value`. */
  readonly optionString?: string | undefined;
}

interface CodecRow {
  /** libav's name for the encoder. */
  readonly encoder: string;
  readonly formats: readonly PixelFormat[];
  /** The only colours that the format knows, if it cannot state others. */
  readonly colorimetry?: Colorimetry;
  readonly needsEvenSides: boolean;
  /** Whether an open encoder follows a new bitrate. */
  readonly changesBitrate: boolean;
  /** libav's options. It throws on settings that the codec does not have. */
  options(settings: EncoderSettings, isRateKnown: boolean): CodecOptions;
}

/** By libav's name for the codec. */
export type EncoderCodec = 'h264' | 'hevc' | 'vp8' | 'mjpeg';

const VP8_MAX_LOOKAHEAD = 25;

const isForLowDelay = ({ tune }: EncoderSettings): boolean => tune?.includes('zerolatency') ?? false;

function parameterString(ours: CodecOptions, { options, optionString }: EncoderSettings): string | undefined {
  const pairs = Object.entries({ ...ours, ...options })
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => `${name}=${value}`);
  return [...pairs, optionString].filter(Boolean).join(':') || undefined;
}

function x26xOptions({ preset, tune, profile, bframes, quality }: EncoderSettings): CodecOptions {
  return {
    preset,
    tune,
    profile,
    bf: bframes,
    'forced-idr': 1,
    ...(quality && { [quality.mode]: quality.value }),
  };
}

export const ENCODER_CODECS: Readonly<Record<EncoderCodec, CodecRow>> = {
  h264: {
    encoder: 'libx264',
    formats: ['I420', 'Y42B', 'Y444', 'NV12'],
    needsEvenSides: true,
    changesBitrate: true,
    options: (settings, isRateKnown) => ({
      ...x26xOptions(settings),
      threads: settings.threads,
      // Threads that each take a frame would each add a frame of delay.
      thread_type: isForLowDelay(settings) ? 'slice' : 'frame',
      'rc-lookahead': settings.lookahead,
      // Without a frame rate, only timestamps can tell x264 how many bits a frame may have.
      'x264-params': parameterString({ 'force-cfr': isRateKnown ? undefined : 0 }, settings),
    }),
  },
  hevc: {
    encoder: 'libx265',
    formats: ['I420', 'Y42B', 'Y444'],
    needsEvenSides: true,
    changesBitrate: false,
    options(settings) {
      const { threads, lookahead, bframes } = settings;
      const ours = {
        'log-level': 'none',
        // Its version and settings would otherwise take 2 kB of every keyframe.
        info: 0,
        // Viewers and segments start at any keyframe, so nothing may refer across one.
        'open-gop': 0,
        pools: threads || undefined,
        // x265 must look past its B-frames.
        'rc-lookahead': bframes && lookahead !== undefined ? Math.max(lookahead, bframes + 1) : lookahead,
      };
      return {
        ...x26xOptions(settings),
        threads: isForLowDelay(settings) ? 1 : 0,
        'x265-params': parameterString(ours, settings),
      };
    },
  },
  vp8: {
    encoder: 'libvpx',
    formats: ['I420'],
    colorimetry: { matrix: 'bt601', fullRange: false },
    needsEvenSides: false,
    changesBitrate: false,
    options({ threads, bitrate = 0, bufferTime, bframes, lookahead = 0, preset, options }) {
      if (bframes) throw new RangeError(`VP8 has no B-frames, so bframes must be 0, not ${bframes}`);
      if (lookahead > VP8_MAX_LOOKAHEAD) {
        throw new RangeError(`lookahead must be at most ${VP8_MAX_LOOKAHEAD} for VP8, not ${lookahead}`);
      }
      return {
        threads,
        'lag-in-frames': lookahead,
        // Equal limits select a constant bitrate.
        minrate: bufferTime ? bitrate * 1000 : undefined,
        // A negative speed is fixed, where a positive one would follow the machine's load.
        ...(preset && { deadline: 'realtime', 'cpu-used': SPEED_PRESETS.indexOf(preset) - 12 }),
        ...options,
      };
    },
  },
  mjpeg: {
    encoder: 'mjpeg',
    formats: ['I420', 'Y42B', 'Y444'],
    colorimetry: { matrix: 'bt601', fullRange: true },
    needsEvenSides: false,
    changesBitrate: false,
    options: ({ quality }) => ({
      threads: 1,
      qmin: quality?.value,
      qmax: quality?.value,
      // RTP carries only the standard Huffman tables, and a quantization table each for luma and chroma.
      huffman: 'default',
      force_duplicated_matrix: 1,
    }),
  },
};
