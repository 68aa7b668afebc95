import { z } from 'zod';
import { declareElement, type PropertiesOf } from '../../core/declaration.js';
import { AUDIO_CODEC_NAMES } from '../../media/audio/codecs.js';
import { AudioEncoderBase, encoderPads, type WantedEncoding } from './audio-encoder-base.js';

const declaration = declareElement({
  name: 'audioencode',
  category: 'Codec/Encoder/Audio',
  description: 'Encodes with a codec that can be changed while it runs',
  pads: encoderPads(...AUDIO_CODEC_NAMES),
  properties: {
    codec: z.enum(AUDIO_CODEC_NAMES).default('aac').describe('g711 is A-law, and pcm 16-bit big-endian'),
    rate: z.int().min(1).optional().describe('Samples a second; the nearest to the input unless given'),
    channels: z.int().min(1).optional().describe('The nearest to the input unless given'),
    bitrate: z.int().min(1).optional().describe('In bit/s; the codec chooses unless given'),
  },
});

export class AudioEncode extends AudioEncoderBase<PropertiesOf<typeof declaration>> {
  static override readonly declaration = declaration;

  protected get wanted(): WantedEncoding {
    return this.properties;
  }
}
