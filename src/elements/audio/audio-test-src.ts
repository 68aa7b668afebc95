import { z } from 'zod';
import { Source } from '../../core/base/source.js';
import type { Caps } from '../../core/caps/index.js';
import { declareElement, type PropertiesOf } from '../../core/declaration.js';
import { PadTemplate } from '../../core/pads/pad-template.js';
import { audioFormatOf, nearestAudioCaps, RAW_AUDIO_CAPS } from '../../media/audio/caps.js';
import { AudioConverter } from '../../media/audio/converter.js';
import { floatPlanes, samplesToTime, timeToSamples } from '../../media/audio/format.js';
import { AudioFrame } from '../../media/audio/frame.js';
import { Oscillator, WAVES } from '../../media/audio/waveforms.js';

const DEFAULT_FORMAT = floatPlanes(44_100, 1);

const declaration = declareElement({
  name: 'audiotestsrc',
  category: 'Source/Audio',
  description: 'Makes tones, ticks and noise',
  differences:
    'It prefers F32LE planes, and has fewer waves. Ticks fall on whole intervals of its timestamps.',
  pads: [new PadTemplate('src', 'src', RAW_AUDIO_CAPS)],
  properties: {
    wave: z
      .enum(WAVES)
      .meta({ numbers: { sine: 0, square: 1, saw: 2, triangle: 3, silence: 4, 'white-noise': 5, ticks: 8 } })
      .default('sine')
      .describe('The shape of the signal'),
    freq: z.number().min(0).default(440).describe('Its frequency, in Hz'),
    volume: z.number().min(0).max(1).default(0.8).describe('Its peak, as a fraction of full scale'),
    samplesperbuffer: z.int().min(1).max(1_000_000).default(1024).describe('How many samples a buffer has'),
    numBuffers: z.int().min(-1).default(-1).describe('How many buffers to make; -1 for no end'),
    isLive: z.boolean().default(false).describe('Produce in real time'),
    tickInterval: z.int().min(1).default(1e9).describe('From one tick to the next, in nanoseconds'),
    sinePeriodsPerTick: z.int().min(1).default(10).describe('The length of a tick, in periods of freq'),
  },
});

export class AudioTestSrc extends Source<PropertiesOf<typeof declaration>> {
  static override readonly declaration = declaration;
  #oscillator = new Oscillator();
  #format = DEFAULT_FORMAT;
  #converter = new AudioConverter(DEFAULT_FORMAT);
  /** Where the next buffer starts, in µs. Unknown until a live stream plays. */
  #time: number | undefined;
  #made = 0;

  protected override get isLive(): boolean {
    return this.properties.isLive;
  }

  protected override fixateCaps(candidates: Caps): Caps {
    const { rate, channels } = this.#format;
    return nearestAudioCaps(candidates.truncate(), { rate, channels });
  }

  protected override configure(caps: Caps): void {
    const output = audioFormatOf(caps);
    this.#format = floatPlanes(output.rate, output.channels);
    this.#converter.reset();
    this.#converter = new AudioConverter(output);
  }

  protected override seekTo(position: number): void {
    this.#time = position;
  }

  protected create(): AudioFrame | undefined {
    const { numBuffers, samplesperbuffer } = this.properties;
    if (numBuffers >= 0 && this.#made >= numBuffers) return undefined;
    this.#made++;
    const { rate, channels } = this.#format;
    const first = Math.round(timeToSamples(this.#time ?? (this.isLive ? this.runningTime : 0), rate));
    const pts = samplesToTime(first, rate);
    this.#time = samplesToTime(first + samplesperbuffer, rate);

    const frame = AudioFrame.allocate(this.#format, samplesperbuffer, { pts, duration: this.#time - pts });
    const signal = frame.floats(0);
    this.#oscillator.fill(signal, first, rate, this.properties);
    for (let channel = 1; channel < channels; channel++) frame.floats(channel).set(signal);
    try {
      return this.#converter.convert(frame)[0];
    } finally {
      frame.release();
    }
  }

  protected override onStop(): void {
    this.#converter.reset();
    this.#oscillator = new Oscillator();
    this.#format = DEFAULT_FORMAT;
    this.#time = undefined;
    this.#made = 0;
  }
}
