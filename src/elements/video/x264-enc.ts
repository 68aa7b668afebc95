import { z } from 'zod';
import type { Caps } from '../../core/caps/index.js';
import { declareElement, type PropertiesOf } from '../../core/declaration.js';
import { PadTemplate } from '../../core/pads/pad-template.js';
import { codecCaps } from '../../media/codec-caps.js';
import { rawVideoCaps } from '../../media/video/caps.js';
import { ENCODER_CODECS, type EncoderSettings, SPEED_PRESETS } from '../../media/video/encoder-codecs.js';
import { VideoEncode } from './video-encode.js';

const TUNINGS = /^$|^(stillimage|fastdecode|zerolatency)(\+(stillimage|fastdecode|zerolatency))*$/;
const PROFILES: Readonly<Record<string, string>> = {
  'constrained-baseline': 'baseline',
  baseline: 'baseline',
  main: 'main',
  high: 'high',
};

const declaration = declareElement({
  name: 'x264enc',
  category: 'Codec/Encoder/Video',
  description: 'Encodes H.264',
  differences:
    'Its output is always a byte stream. Every property can change while playing. ' +
    'An odd width or height loses its last column or row.',
  pads: [
    new PadTemplate('sink', 'sink', rawVideoCaps(ENCODER_CODECS.h264.formats)),
    new PadTemplate('src', 'src', codecCaps('h264')),
  ],
  properties: {
    bitrate: z.int().min(1).max(2_048_000).default(2048).describe('In kbit/s'),
    pass: z
      .enum(['cbr', 'quant', 'qual'])
      .default('cbr')
      .describe('Keep to the bitrate, the quantizer or a quality'),
    quantizer: z.int().min(0).max(50).default(21).describe('The quantizer or quality; lower is better'),
    vbvBufCapacity: z.int().min(0).max(10_000).default(600).describe('How far the rate may run ahead, in ms'),
    speedPreset: z.enum(SPEED_PRESETS).default('medium').describe('Trades speed for quality'),
    tune: z
      .string()
      .regex(TUNINGS, 'must be stillimage, fastdecode or zerolatency, or several joined by +')
      .default('')
      .describe('Any of stillimage, fastdecode and zerolatency, joined by +'),
    keyIntMax: z
      .int()
      .min(0)
      .max(2 ** 31 - 1)
      .default(0)
      .describe('The most frames between keyframes; 0 for automatic'),
    bframes: z.int().min(0).max(16).optional().describe("B-frames in a row; unset, the preset's"),
    rcLookahead: z.int().min(0).max(250).optional().describe("Frames to look ahead; unset, the preset's"),
    threads: z.int().min(0).max(128).default(0).describe('0 for automatic'),
    optionString: z.string().default('').describe("x264's own options, as name=value:name=value"),
  },
});

export class X264Enc extends VideoEncode<PropertiesOf<typeof declaration>> {
  static override readonly declaration = declaration;

  protected settingsFor(allowed: Caps): EncoderSettings {
    const { bitrate, pass, quantizer, bframes, threads, ...others } = this.properties;
    return {
      codec: 'h264',
      bitrate,
      bufferTime: others.vbvBufCapacity,
      quality: pass === 'cbr' ? undefined : { mode: pass === 'quant' ? 'qp' : 'crf', value: quantizer },
      gop: others.keyIntMax || undefined,
      bframes,
      lookahead: others.rcLookahead,
      threads,
      preset: others.speedPreset,
      tune: others.tune.replaceAll('+', ',') || undefined,
      profile: PROFILES[allowed.structures[0]?.getString('profile') ?? ''],
      options: others.optionString,
    };
  }
}
