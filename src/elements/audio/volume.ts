import { z } from 'zod';
import { Transform } from '../../core/base/transform.js';
import type { MediaBuffer } from '../../core/buffer.js';
import type { Caps } from '../../core/caps/index.js';
import { declareElement, type PropertiesOf } from '../../core/declaration.js';
import type { Flow } from '../../core/flow.js';
import { PadTemplate } from '../../core/pads/pad-template.js';
import { audioFormatOf, RAW_AUDIO_CAPS } from '../../media/audio/caps.js';
import { VolumeControl } from '../../media/audio/volume.js';
import { asAudioFrame } from './streaming.js';

const declaration = declareElement({
  name: 'volume',
  category: 'Filter/Effect/Audio',
  description: 'Makes sound louder or softer',
  differences: 'A change takes 20 ms, so that it does not click.',
  ignoredProperties: ['qos'],
  pads: [new PadTemplate('sink', 'sink', RAW_AUDIO_CAPS), new PadTemplate('src', 'src', RAW_AUDIO_CAPS)],
  properties: {
    volume: z.number().min(0).max(10).default(1).describe('A linear factor; 1 changes nothing'),
    mute: z.boolean().default(false).describe('Give silence'),
  },
});

export class Volume extends Transform<PropertiesOf<typeof declaration>> {
  static override readonly declaration = declaration;
  #control = new VolumeControl();

  protected override configure(input: Caps): void {
    this.#control.configure(audioFormatOf(input));
  }

  protected override process(input: MediaBuffer): Flow {
    const { volume, mute } = this.properties;
    const output = this.#control.apply(asAudioFrame(input), mute ? 0 : volume);
    return output ? this.src.push(output) : 'ok';
  }

  protected override onStop(): void {
    this.#control.close();
    this.#control = new VolumeControl();
  }
}
