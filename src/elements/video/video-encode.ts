import { z } from 'zod';
import { declareElement, type PropertiesOf } from '../../core/declaration.js';
import { type EncoderSettings, SPEED_PRESETS } from '../../media/video/encoder-codecs.js';
import { encoderPads, encoderProperties, VideoEncoderBase } from './video-encoder-base.js';

/** libav's name for each codec. */
export const LIVE_CODECS = { h264: 'h264', h265: 'hevc', vp8: 'vp8' } as const;
/** How far the rate may run ahead of the bitrate, in ms. */
const BUFFER_TIME = 600;

const declaration = declareElement({
  name: 'videoencode',
  category: 'Codec/Encoder/Video',
  description: 'Encodes for live output, with a codec that can be changed while it runs',
  pads: encoderPads(...Object.values(LIVE_CODECS)),
  properties: {
    ...encoderProperties,
    codec: z.enum(['h264', 'h265', 'vp8']).default('h264').describe('The codec'),
    bitrate: z.int().min(1).max(2_000_000).default(2000).describe('In kbit/s'),
    gop: z.int().min(1).max(1_000_000).default(25).describe('The most frames from one keyframe to the next'),
    lookahead: z
      .int()
      .min(0)
      .max(250)
      .default(0)
      .describe('Frames to look ahead, each of which adds delay; at most 25 for VP8'),
    bframes: z
      .int()
      .min(0)
      .max(16)
      .default(0)
      .describe('B-frames in a row, each of which adds delay; 0 for VP8'),
    threads: z.int().min(0).max(64).default(0).describe('0 for automatic'),
    preset: z.enum(SPEED_PRESETS).default('ultrafast').describe('Trades speed for quality'),
  },
});

export type LiveEncoding = Omit<PropertiesOf<typeof declaration>, 'qos'>;

export function liveSettings(encoding: LiveEncoding): EncoderSettings {
  const { codec, bitrate, gop, lookahead, bframes, threads, preset } = encoding;
  const chosen = { bitrate, gop, lookahead, bframes, threads, preset };
  return { ...chosen, codec: LIVE_CODECS[codec], bufferTime: BUFFER_TIME, tune: 'zerolatency' };
}

export class VideoEncode extends VideoEncoderBase<PropertiesOf<typeof declaration>> {
  static override readonly declaration = declaration;

  protected settingsFor(): EncoderSettings {
    return liveSettings(this.properties);
  }
}
