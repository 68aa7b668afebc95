import { z } from 'zod';
import type { Caps } from '../../core/caps/index.js';
import { declareElement, type PropertiesOf } from '../../core/declaration.js';
import { framerateOf, pictureOfCaps } from '../../media/video/caps.js';
import type { EncoderSettings } from '../../media/video/encoder-codecs.js';
import { encoderPads, encoderProperties, VideoEncoderBase } from './video-encoder-base.js';

const BITS_PER_PIXEL = 0.0434;
const quantizer = (value: number) => z.int().min(0).max(63).default(value);

const declaration = declareElement({
  name: 'vp8enc',
  category: 'Codec/Encoder/Video',
  description: 'Encodes VP8',
  differences:
    'It has one pass and no temporal layers. Every property can change while playing, with a keyframe.',
  pads: encoderPads('vp8'),
  properties: {
    ...encoderProperties,
    targetBitrate: z.int32().min(0).default(256_000).describe('In bit/s; 0 follows the size and frame rate'),
    endUsage: z
      .enum(['vbr', 'cbr', 'cq'])
      .meta({ numbers: { vbr: 0, cbr: 1, cq: 2 } })
      .default('vbr')
      .describe('A variable or constant rate, or cqLevel'),
    cqLevel: quantizer(10).describe('The quality for cq; lower is better'),
    minQuantizer: quantizer(4).describe('The best quality to use'),
    maxQuantizer: quantizer(63).describe('The worst quality to use'),
    bufferSize: z.int().min(1).max(60_000).default(6000).describe("The player's buffer for cbr, in ms"),
    deadline: z.int32().min(0).default(1_000_000).describe('µs for a frame; 0 for the best, 1 for real time'),
    cpuUsed: z.int().min(-16).max(16).default(0).describe('Further from 0 is faster'),
    keyframeMaxDist: z.int32().min(0).default(128).describe('The most frames between keyframes'),
    lagInFrames: z.int().min(0).max(25).default(0).describe('Frames to look ahead'),
    autoAltRef: z.boolean().default(false).describe('Make alternate reference frames'),
    errorResilient: z
      .enum(['none', 'default', 'partitions'])
      .meta({ numbers: { none: 0, default: 1, partitions: 2 } })
      .default('none')
      .describe('Limits the harm of lost packets'),
    staticThreshold: z.int32().min(0).default(1).describe('Skip blocks that change less; 100 suits screens'),
    threads: z.int().min(0).max(64).default(0).describe('0 for automatic'),
  },
});

function usualBitrate(input: Caps): number {
  const { width, height } = pictureOfCaps(input);
  return width * height * (framerateOf(input).valueOf() || 30) * BITS_PER_PIXEL;
}

export class Vp8Enc extends VideoEncoderBase<PropertiesOf<typeof declaration>> {
  static override readonly declaration = declaration;

  protected settingsFor(input: Caps): EncoderSettings {
    const { targetBitrate, endUsage, errorResilient, ...others } = this.properties;
    return {
      codec: 'vp8',
      bitrate: Math.ceil((targetBitrate || usualBitrate(input)) / 1000),
      bufferTime: endUsage === 'cbr' ? others.bufferSize : undefined,
      gop: others.keyframeMaxDist,
      lookahead: others.lagInFrames,
      threads: others.threads,
      options: {
        crf: endUsage === 'cq' ? others.cqLevel : undefined,
        qmin: others.minQuantizer,
        qmax: others.maxQuantizer,
        deadline: others.deadline,
        'cpu-used': others.cpuUsed,
        'auto-alt-ref': Number(others.autoAltRef),
        'error-resilient': errorResilient === 'none' ? undefined : errorResilient,
        'static-thresh': others.staticThreshold,
      },
    };
  }
}
