import { z } from 'zod';
import { Aggregator, aggregatorProperties } from '../../core/base/aggregator.js';
import type { MediaBuffer } from '../../core/buffer.js';
import type { Caps } from '../../core/caps/index.js';
import { declareElement, type PropertiesOf } from '../../core/declaration.js';
import type { Flow } from '../../core/flow.js';
import { PadTemplate } from '../../core/pads/pad-template.js';
import type { SinkPad } from '../../core/pads/sink-pad.js';
import { audioFormatOf, nearestAudioCaps, RAW_AUDIO_CAPS } from '../../media/audio/caps.js';
import { AudioConverter } from '../../media/audio/converter.js';
import { floatPlanes, sameFormat, samplesToTime, timeToSamples } from '../../media/audio/format.js';
import { MixInput } from '../../media/audio/mixing/input.js';
import { Mix } from '../../media/audio/mixing/mix.js';
import { AudioMixerPad, gainOf, gainProperties } from './audio-mixer-pad.js';
import { asAudioFrame, inTurn } from './streaming.js';

const DEFAULT_FORMAT = floatPlanes(48_000, 2);

const declaration = declareElement({
  name: 'audiomixer',
  category: 'Generic/Audio',
  description: 'Mixes any number of inputs, each placed by its timestamps',
  differences:
    'Inputs may have any rate and layout. It has a `volume`, `mute` and `limit` of its own. Live, it corrects drift and delays an input that is always late.',
  pads: [
    new PadTemplate('sink_%u', 'sink', RAW_AUDIO_CAPS, {
      presence: 'request',
      padClass: AudioMixerPad,
      properties: gainProperties,
    }),
    new PadTemplate('src', 'src', RAW_AUDIO_CAPS),
  ],
  properties: {
    ...aggregatorProperties,
    ...gainProperties,
    limit: z.boolean().default(false).describe('Turn loud passages down instead of letting them clip'),
    outputBufferDuration: z
      .int()
      .min(1)
      .max(10e9)
      .default(10e6)
      .describe('The length of a buffer, in nanoseconds'),
    alignmentThreshold: z
      .int()
      .min(0)
      .default(40e6)
      .describe(
        'How far timestamps may stray from the sample count before they are followed, in nanoseconds',
      ),
  },
});

export class AudioMixer extends Aggregator<PropertiesOf<typeof declaration>, AudioMixerPad> {
  static override readonly declaration = declaration;
  #mix = new Mix(DEFAULT_FORMAT, 0);
  /** Absent until the output's caps are known. */
  #converter: AudioConverter | undefined;

  override handleBuffer(sinkPad: SinkPad, buffer: MediaBuffer): Flow {
    const pad = sinkPad as AudioMixerPad;
    const flow = super.handleBuffer(pad, asAudioFrame(buffer));
    // A live input is placed as it comes, since its time of arrival tells whether it keeps up.
    if (pad.isLive && this.#converter) this.#place(pad, Number.POSITIVE_INFINITY);
    return flow;
  }

  protected override fixateCaps(candidates: Caps): Caps {
    const current = this.src.caps;
    if (current?.canIntersect(candidates)) return current;
    const inputs = this.inputs.flatMap((pad) => (pad.caps ? audioFormatOf(pad.caps) : []));
    const formats = inputs.length === 0 || this.properties.forceLive ? [DEFAULT_FORMAT] : inputs;
    const rate = Math.max(...formats.map((format) => format.rate));
    const channels = Math.max(...formats.map((format) => format.channels));
    // As in GStreamer, inputs of one sample format give that format.
    const [format, ...others] = new Set(formats.map((each) => each.format));
    const shared = format && others.length === 0 ? { format } : {};
    return nearestAudioCaps(candidates, { ...floatPlanes(rate, channels), ...shared });
  }

  protected override configure(caps: Caps): void {
    const output = audioFormatOf(caps);
    this.#converter?.reset();
    this.#converter = new AudioConverter(output);
    const format = floatPlanes(output.rate, output.channels);
    if (sameFormat(format, this.#mix.format)) return;
    const time = samplesToTime(this.#mix.position, this.#mix.format.rate);
    this.#mix = new Mix(format, Math.round(timeToSamples(time, format.rate)));
    for (const pad of this.inputs) pad.closeInput();
  }

  protected restart(time: number): void {
    const { format } = this.#mix;
    this.#mix = new Mix(format, Math.round(timeToSamples(time, format.rate)));
  }

  protected nextTime(): number {
    return samplesToTime(this.#blockEnd, this.#mix.format.rate);
  }

  /** A resampler holds some samples back, so only placing the queued frames can tell. */
  protected override hasEnough(pad: AudioMixerPad): boolean {
    if (!this.#converter) return super.hasEnough(pad);
    return this.#place(pad, this.#blockEnd).end >= this.#blockEnd;
  }

  protected aggregate(): Flow {
    const mix = this.#mix;
    let end = this.#blockEnd;
    const inputs = this.inputs.map((pad) => ({ input: this.#place(pad, end), gain: gainOf(pad.properties) }));
    const live = this.isLive;
    if (!live) end = Math.min(end, Math.max(...inputs.map(({ input }) => input.end)));
    if (end <= mix.position) return 'eos';

    const { limit } = this.properties;
    const block = mix.next(end - mix.position, { inputs, gain: gainOf(this.properties), limit, live });
    return inTurn([block], () =>
      inTurn(this.#converter?.convert(block) ?? [], (frame) => this.src.push(frame.retain())),
    );
  }

  protected override onStop(): void {
    this.#converter?.reset();
    this.#converter = undefined;
  }

  get #blockEnd(): number {
    const samples = timeToSamples(this.properties.outputBufferDuration / 1000, this.#mix.format.rate);
    return this.#mix.position + Math.max(1, Math.round(samples));
  }

  /** Moves frames from a pad's queue to their places in the mix, until they reach sample `end`. */
  #place(pad: AudioMixerPad, end: number): MixInput {
    pad.input ??= new MixInput(this.#mix.format);
    const { input } = pad;
    const arrival = {
      due: pad.isLive ? this.runningTime - this.liveDelay : undefined,
      tolerance: this.properties.alignmentThreshold / 1000,
    };
    while (input.end < end) {
      const queued = pad.take();
      if (!queued) break;
      const { buffer, time } = queued;
      try {
        input.write(asAudioFrame(buffer), buffer.pts === undefined ? undefined : time, arrival);
      } finally {
        buffer.release();
      }
      input.dropBefore(this.#mix.position);
    }
    if (pad.isEos && pad.queue.length === 0) input.drain();
    return input;
  }
}
