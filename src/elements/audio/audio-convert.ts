import { Transform } from '../../core/base/transform.js';
import type { MediaBuffer } from '../../core/buffer.js';
import type { Caps } from '../../core/caps/index.js';
import { declareElement } from '../../core/declaration.js';
import type { Flow } from '../../core/flow.js';
import { PadTemplate } from '../../core/pads/pad-template.js';
import { audioFormatOf, RAW_AUDIO_CAPS } from '../../media/audio/caps.js';
import { AudioOutput } from './audio-output.js';
import { asAudioFrame } from './streaming.js';

const declare = <N extends string>(name: N, differences: string) =>
  declareElement({
    name,
    category: 'Filter/Converter/Audio',
    description: 'Converts sample format, layout, channels and rate, and passes on what needs no converting',
    differences,
    pads: [new PadTemplate('sink', 'sink', RAW_AUDIO_CAPS), new PadTemplate('src', 'src', RAW_AUDIO_CAPS)],
    properties: {},
  });

abstract class AudioConverter extends Transform {
  readonly #output = new AudioOutput(this.src);

  protected override transformCaps(caps: Caps): Caps {
    return caps.isEmpty ? caps : caps.merge(RAW_AUDIO_CAPS);
  }

  protected override negotiate(input: Caps): Flow {
    return this.#output.negotiate(audioFormatOf(input));
  }

  protected override process(input: MediaBuffer): Flow {
    return this.#output.push(asAudioFrame(input));
  }

  protected override drain(): Flow {
    return this.#output.drain();
  }

  protected override flush(): void {
    this.#output.reset();
  }

  protected override onStop(): void {
    this.#output.reset();
  }
}

export class AudioConvert extends AudioConverter {
  static override readonly declaration = declare('audioconvert', 'It also resamples, and does not dither.');
}

export class AudioResample extends AudioConverter {
  static override readonly declaration = declare(
    'audioresample',
    'It also converts format and channels, and its quality is fixed.',
  );
}
