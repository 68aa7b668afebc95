import type { PixelFormat } from './format.js';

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

/** Settings that are left out are the preset's. */
export interface EncoderSettings {
  readonly codec: EncoderCodec;
  /** In kbit/s. */
  readonly bitrate: number;
  /** How far the rate may run ahead of `bitrate`, in ms. 0 limits only the average. */
  readonly bufferTime: number;
  /** Encode at this quality instead of at `bitrate`: lower is better. */
  readonly quality?: { readonly mode: 'qp' | 'crf'; readonly value: number } | undefined;
  /** The most frames from one keyframe to the next. */
  readonly gop?: number | undefined;
  readonly bframes?: number | undefined;
  readonly lookahead?: number | undefined;
  /** 0 is one for each core. */
  readonly threads: number;
  readonly preset: (typeof SPEED_PRESETS)[number];
  /** x264's tunings, separated by commas. */
  readonly tune?: string | undefined;
  readonly profile?: string | undefined;
  /** The codec's own options, as `name=value:name=value`. */
  readonly options?: string | undefined;
}

interface CodecRow {
  /** libav's name for the encoder. */
  readonly encoder: string;
  readonly formats: readonly PixelFormat[];
  /** Whether an open encoder follows a new bitrate. */
  readonly changesBitrate: boolean;
  options(settings: EncoderSettings, isRateKnown: boolean): Record<string, string | number | undefined>;
}

/** By libav's name for the codec. */
export type EncoderCodec = 'h264';

export const ENCODER_CODECS: Readonly<Record<EncoderCodec, CodecRow>> = {
  h264: {
    encoder: 'libx264',
    formats: ['I420', 'Y42B', 'Y444', 'NV12'],
    changesBitrate: true,
    options: ({ preset, tune, profile, lookahead, quality, options }, isRateKnown) => ({
      preset,
      tune,
      profile,
      'rc-lookahead': lookahead,
      'forced-idr': 1,
      // Without a frame rate, only timestamps can tell x264 how many bits a frame may have.
      'x264-params': [!isRateKnown && 'force-cfr=0', options].filter(Boolean).join(':') || undefined,
      ...(quality && { [quality.mode]: quality.value }),
    }),
  },
};
