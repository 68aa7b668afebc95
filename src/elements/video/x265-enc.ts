import { z } from 'zod';
import { declareElement, type PropertiesOf } from '../../core/declaration.js';
import type { EncoderSettings } from '../../media/video/encoder-codecs.js';
import {
  encoderPads,
  encoderProperties,
  speedPresetProperty,
  VideoEncoderBase,
} from './video-encoder-base.js';

const declaration = declareElement({
  name: 'x265enc',
  category: 'Codec/Encoder/Video',
  description: 'Encodes H.265',
  differences:
    'It takes 8-bit pictures, and makes closed GOPs. Every property can change while playing, with a keyframe. ' +
    'An odd width or height loses its last column or row.',
  pads: encoderPads('hevc'),
  properties: {
    ...encoderProperties,
    bitrate: z.int().min(1).max(102_400).default(2048).describe('In kbit/s'),
    qp: z.int().min(-1).max(51).default(-1).describe('A constant quantizer; -1 keeps to the bitrate'),
    speedPreset: speedPresetProperty,
    tune: z
      .enum(['psnr', 'ssim', 'grain', 'zerolatency', 'fastdecode', 'animation'])
      .meta({ numbers: { psnr: 1, ssim: 2, grain: 3, zerolatency: 4, fastdecode: 5, animation: 6 } })
      .default('ssim')
      .describe('What to tune for'),
    keyIntMax: z.int32().min(0).default(0).describe('The most frames between keyframes; 0 for 250'),
    logLevel: z
      .enum(['none', 'error', 'warning', 'info', 'debug', 'full'])
      .default('none')
      .describe('What x265 prints to standard error'),
    optionString: z.string().default('').describe("x265's own options, as name=value:name=value"),
  },
});

export class X265Enc extends VideoEncoderBase<PropertiesOf<typeof declaration>> {
  static override readonly declaration = declaration;

  protected settingsFor(): EncoderSettings {
    const { bitrate, qp, speedPreset, tune, keyIntMax, logLevel, optionString } = this.properties;
    return {
      codec: 'hevc',
      bitrate,
      quality: qp < 0 ? undefined : { mode: 'qp', value: qp },
      gop: keyIntMax || undefined,
      threads: 0,
      preset: speedPreset,
      tune,
      options: { 'log-level': logLevel },
      optionString,
    };
  }
}
