import { declareElement, type PropertiesOf } from '../../core/declaration.js';
import { AudioEncoderBase, encoderPads, type WantedEncoding } from './audio-encoder-base.js';

const declaration = declareElement({
  name: 'alawenc',
  category: 'Codec/Encoder/Audio',
  description: 'Encodes G.711 A-law',
  differences: 'It converts raw audio of any form by itself.',
  pads: encoderPads('g711'),
  properties: {},
});

export class AlawEnc extends AudioEncoderBase<PropertiesOf<typeof declaration>> {
  static override readonly declaration = declaration;

  protected get wanted(): WantedEncoding {
    return { codec: 'g711' };
  }
}
