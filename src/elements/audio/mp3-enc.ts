import { z } from 'zod';
import { declareElement, type PropertiesOf } from '../../core/declaration.js';
import { AudioEncoderBase, encoderPads, type WantedEncoding } from './audio-encoder-base.js';

const declaration = declareElement({
  name: 'lamemp3enc',
  category: 'Codec/Encoder/Audio',
  description: 'Encodes MP3',
  differences: 'It converts raw audio of any form by itself. The bitrate is always constant.',
  pads: encoderPads('mp3'),
  properties: {
    bitrate: z.int().min(8).max(320).default(128).describe('In kbit/s'),
  },
});

export class Mp3Enc extends AudioEncoderBase<PropertiesOf<typeof declaration>> {
  static override readonly declaration = declaration;

  protected get wanted(): WantedEncoding {
    return { codec: 'mp3', bitrate: this.properties.bitrate * 1000 };
  }
}
