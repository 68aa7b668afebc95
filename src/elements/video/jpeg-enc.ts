import { z } from 'zod';
import type { MediaBuffer } from '../../core/buffer.js';
import { declareElement, type PropertiesOf } from '../../core/declaration.js';
import type { FlowReturn } from '../../core/flow.js';
import type { EncoderSettings } from '../../media/video/encoder-codecs.js';
import { encoderPads, encoderProperties, VideoEncoderBase } from './video-encoder-base.js';

const declaration = declareElement({
  name: 'jpegenc',
  category: 'Codec/Encoder/Image',
  description: 'Encodes each picture as a JPEG',
  differences: "It takes planar YUV. `quality` is mapped to libav's 31 steps, so close values give the same.",
  ignoredProperties: ['idctMethod'],
  pads: encoderPads('mjpeg'),
  properties: {
    ...encoderProperties,
    quality: z.int().min(0).max(100).default(85).describe('Higher is better and larger'),
    snapshot: z.boolean().default(false).describe('End the stream after one picture'),
  },
});

/** libjpeg scales its tables by a percentage, and one of libav's steps comes to about 8 of those. */
function quantizerFor(quality: number): number {
  const percent = quality < 50 ? 5000 / quality : 200 - 2 * quality;
  return Math.min(31, Math.max(1, Math.round(percent / 8)));
}

export class JpegEnc extends VideoEncoderBase<PropertiesOf<typeof declaration>> {
  static override readonly declaration = declaration;

  protected settingsFor(): EncoderSettings {
    return {
      codec: 'mjpeg',
      threads: 1,
      quality: { mode: 'qp', value: quantizerFor(this.properties.quality) },
    };
  }

  protected override async process(input: MediaBuffer): Promise<FlowReturn> {
    const flow = await super.process(input);
    return flow === 'ok' && this.properties.snapshot ? 'eos' : flow;
  }
}
