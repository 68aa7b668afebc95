import { z } from 'zod';
import { declareElement, type PropertiesOf } from '../../core/declaration.js';
import { AudioEncoderBase, encoderPads, type WantedEncoding } from './audio-encoder-base.js';

const declaration = declareElement({
  name: 'avenc_aac',
  category: 'Codec/Encoder/Audio',
  description: 'Encodes AAC-LC',
  differences: 'It converts raw audio of any form by itself. `aacCoder` is `fast` unless set.',
  pads: encoderPads('aac'),
  properties: {
    bitrate: z.int().min(0).default(0).describe('In bit/s; 0 lets the encoder choose'),
    aacCoder: z
      .enum(['fast', 'twoloop'])
      .default('fast')
      .describe('twoloop is better at low bitrates, for more CPU'),
  },
});

export class AacEnc extends AudioEncoderBase<PropertiesOf<typeof declaration>> {
  static override readonly declaration = declaration;

  protected get wanted(): WantedEncoding {
    const { bitrate, aacCoder } = this.properties;
    return { codec: 'aac', bitrate, options: { aac_coder: aacCoder } };
  }
}
