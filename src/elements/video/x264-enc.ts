import { z } from 'zod';
import { Caps, ValueList } from '../../core/caps/index.js';
import { declareElement, type PropertiesOf } from '../../core/declaration.js';
import type { Pad } from '../../core/pads/pad.js';
import type { EncoderSettings } from '../../media/video/encoder-codecs.js';
import {
  encoderPads,
  encoderProperties,
  speedPresetProperty,
  VideoEncoderBase,
} from './video-encoder-base.js';

const TUNINGS = /^$|^(stillimage|fastdecode|zerolatency)(\+(stillimage|fastdecode|zerolatency))*$/;
/** x264's names for the profiles of 4:2:0. The higher ones follow from the pixel format. */
const PROFILES: Readonly<Record<string, string>> = {
  'constrained-baseline': 'baseline',
  baseline: 'baseline',
  main: 'main',
  high: 'high',
};
const FORMATS_420 = Caps.of('video/x-raw', { format: new ValueList(['I420', 'NV12']) });

const flag = (text: string) => z.boolean().optional().describe(`${text}; unset, the preset decides`);
const amount = (min: number, max: number, text: string) =>
  z.int().min(min).max(max).optional().describe(`${text}; unset, the preset decides`);

const declaration = declareElement({
  name: 'x264enc',
  category: 'Codec/Encoder/Video',
  description: 'Encodes H.264, in the profile and level that the caps after it ask for',
  differences:
    'Its output is always a byte stream, made in one pass. Every property can change while playing. ' +
    'An odd width or height loses its last column or row.',
  ignoredProperties: ['byteStream', 'insertVui'],
  pads: encoderPads('h264'),
  properties: {
    ...encoderProperties,
    bitrate: z.int().min(1).max(2_048_000).default(2048).describe('In kbit/s'),
    pass: z
      .enum(['cbr', 'quant', 'qual'])
      .meta({ numbers: { cbr: 0, quant: 4, qual: 5 } })
      .default('cbr')
      .describe('Keep to the bitrate, the quantizer or a quality'),
    quantizer: z.int().min(0).max(50).default(21).describe('The quantizer or quality; lower is better'),
    vbvBufCapacity: z.int().min(0).max(10_000).default(600).describe('How far the rate may run ahead, in ms'),
    speedPreset: speedPresetProperty,
    tune: z
      .string()
      .regex(TUNINGS, 'must be stillimage, fastdecode or zerolatency, or several joined by +')
      .meta({ numbers: { stillimage: 1, fastdecode: 2, zerolatency: 4 } })
      .default('')
      .describe('Any of stillimage, fastdecode and zerolatency, joined by +'),
    psyTune: z
      .enum(['none', 'film', 'animation', 'grain', 'psnr', 'ssim'])
      .meta({ numbers: { none: 0, film: 1, animation: 2, grain: 3, psnr: 4, ssim: 5 } })
      .default('none')
      .describe('The kind of picture, or the measure, to tune for'),
    keyIntMax: z.int32().min(0).default(0).describe('The most frames between keyframes; 0 for automatic'),
    threads: z.int().min(0).max(128).default(0).describe('0 for automatic'),
    bframes: amount(0, 16, 'B-frames in a row'),
    bAdapt: flag('Choose how many B-frames to use'),
    bPyramid: flag('Keep some B-frames as references'),
    rcLookahead: amount(0, 250, 'Frames to look ahead'),
    syncLookahead: amount(-1, 250, 'Frames that wait for the lookahead thread'),
    slicedThreads: flag('Let threads share each frame, which adds no delay'),
    aud: flag('Start each frame with a delimiter'),
    cabac: flag('Use arithmetic coding'),
    dct8x8: flag('Use 8x8 transforms'),
    intraRefresh: flag('Refresh the picture column by column, in place of keyframes'),
    mbTree: flag('Spend bits on blocks that later frames use'),
    trellis: flag('Search for the best quantization'),
    weightb: flag('Weigh the prediction of B-frames'),
    ref: amount(1, 16, 'Reference frames'),
    me: z
      .enum(['dia', 'hex', 'umh', 'esa', 'tesa'])
      .meta({ numbers: { dia: 0, hex: 1, umh: 2, esa: 3, tesa: 4 } })
      .optional()
      .describe('The motion search; unset, the preset decides'),
    subme: amount(1, 10, 'The effort of the subpixel search'),
    qpMin: amount(0, 63, 'The lowest quantizer'),
    qpMax: amount(0, 63, 'The highest quantizer'),
    qpStep: amount(0, 63, 'The largest change of quantizer between frames'),
    noiseReduction: amount(0, 100_000, 'The strength of noise reduction'),
    optionString: z.string().default('').describe("x264's own options, as name=value:name=value"),
  },
});

const wishOf = (allowed: Caps | undefined, field: string): string | undefined =>
  allowed?.structures[0]?.fixate().get(field)?.toString();

export class X264Enc extends VideoEncoderBase<PropertiesOf<typeof declaration>> {
  static override readonly declaration = declaration;

  override handleCapsQuery(pad: Pad): Caps {
    const caps = super.handleCapsQuery(pad);
    const profile = pad === this.sink ? wishOf(this.src.peer?.queryCaps(), 'profile') : undefined;
    return PROFILES[profile ?? ''] ? caps.intersect(FORMATS_420, 'first') : caps;
  }

  protected settingsFor(_input: Caps, allowed: Caps): EncoderSettings {
    const { bitrate, pass, quantizer, bframes, threads, psyTune, optionString, ...others } = this.properties;
    const { aud, cabac, weightb, ref, me, subme } = others;
    const tunings = [...others.tune.split('+'), psyTune].filter((name) => name && name !== 'none');
    const number = (isOn: boolean | undefined): number | undefined =>
      isOn === undefined ? isOn : Number(isOn);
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
      tune: tunings.join() || undefined,
      profile: PROFILES[wishOf(allowed, 'profile') ?? ''],
      options: {
        ...{ aud, cabac, weightb, ref, me, subme },
        level: wishOf(allowed, 'level'),
        'b-adapt': number(others.bAdapt),
        'b-pyramid': others.bPyramid === undefined ? undefined : others.bPyramid ? 'normal' : 'none',
        'sync-lookahead': others.syncLookahead,
        'sliced-threads': others.slicedThreads,
        '8x8dct': others.dct8x8,
        'intra-refresh': others.intraRefresh,
        mbtree: others.mbTree,
        trellis: number(others.trellis),
        qpmin: others.qpMin,
        qpmax: others.qpMax,
        qpstep: others.qpStep,
        nr: others.noiseReduction,
      },
      optionString,
    };
  }
}
