import { z } from 'zod';
import { Transform } from '../../core/base/transform.js';
import type { MediaBuffer } from '../../core/buffer.js';
import type { Caps } from '../../core/caps/index.js';
import { declareElement, type PropertiesOf } from '../../core/declaration.js';
import type { Flow } from '../../core/flow.js';
import type { ElementEvents } from '../../core/pad-owner.js';
import { PadTemplate } from '../../core/pads/pad-template.js';
import { audioFormatOf, RAW_AUDIO_CAPS } from '../../media/audio/caps.js';
import { type AudioFormat, sameFormat } from '../../media/audio/format.js';
import { LevelMeter, type Levels, SILENCE_DB } from '../../media/audio/level-meter.js';
import { asAudioFrame } from './streaming.js';

const declaration = declareElement({
  name: 'level',
  category: 'Filter/Analyzer/Audio',
  description: 'Measures the RMS and peak level of each channel, and passes the sound on',
  differences: `It also emits \`level\`. Times in its messages are in µs, silence reads ${SILENCE_DB} dB, and there is no \`decay\`.`,
  ignoredProperties: ['qos', 'peakTtl', 'peakFalloff', 'message'],
  pads: [new PadTemplate('sink', 'sink', RAW_AUDIO_CAPS), new PadTemplate('src', 'src', RAW_AUDIO_CAPS)],
  properties: {
    interval: z
      .int()
      .min(1_000_000)
      .default(100_000_000)
      .describe('From one reading to the next, in nanoseconds'),
    postMessages: z.boolean().default(true).describe('Post each reading as an element message named `level`'),
  },
});

export interface LevelEvents extends ElementEvents {
  level: [levels: Levels];
}

export class Level extends Transform<PropertiesOf<typeof declaration>, LevelEvents> {
  static override readonly declaration = declaration;
  #format: AudioFormat | undefined;
  #meter: LevelMeter | undefined;

  protected override configure(input: Caps): void {
    const format = audioFormatOf(input);
    if (this.#format && sameFormat(format, this.#format)) return;
    this.drain();
    this.#meter?.close();
    this.#format = format;
    this.#meter = new LevelMeter(format);
  }

  protected override transform(input: MediaBuffer): MediaBuffer {
    this.#report(this.#meter?.measure(asAudioFrame(input), this.properties.interval / 1000));
    return input;
  }

  protected override drain(): Flow {
    this.#report(this.#meter?.finish());
    return 'ok';
  }

  protected override flush(): void {
    this.#meter?.finish();
  }

  protected override onStop(): void {
    this.#meter?.close();
    this.#meter = undefined;
    this.#format = undefined;
  }

  #report(readings: readonly Levels[] = []): void {
    for (const levels of readings) {
      if (this.properties.postMessages) this.post({ type: 'element', name: 'level', data: levels });
      this.emit('level', levels);
    }
  }
}
