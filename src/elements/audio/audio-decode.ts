import { Transform } from '../../core/base/transform.js';
import type { MediaBuffer } from '../../core/buffer.js';
import type { Caps } from '../../core/caps/index.js';
import { declareElement } from '../../core/declaration.js';
import { after, type Flow, type FlowReturn } from '../../core/flow.js';
import { type PadDirection, PadTemplate } from '../../core/pads/pad-template.js';
import { RAW_AUDIO_CAPS } from '../../media/audio/caps.js';
import { AudioDecoder } from '../../media/audio/decoder.js';
import { timeToSamples } from '../../media/audio/format.js';
import type { AudioFrame } from '../../media/audio/frame.js';
import { COMPRESSED_AUDIO_CAPS } from '../../media/codec-caps.js';
import { Packet } from '../../media/packet.js';
import { AudioOutput } from './audio-output.js';
import { inTurn } from './streaming.js';

/** So many damaged packets in a row are no accident on the way: the stream is not what its caps say. */
const HOPELESS_PACKETS = 50;

const declaration = declareElement({
  name: 'audiodecode',
  aliases: [
    'avdec_aac',
    'avdec_mp3',
    'avdec_ac3',
    'faad',
    'mpg123audiodec',
    'opusdec',
    'vorbisdec',
    'flacdec',
    'alawdec',
    'mulawdec',
  ],
  category: 'Codec/Decoder/Audio',
  description: 'Decodes any audio codec that libav has, skips damaged packets and follows changes of format',
  pads: [
    new PadTemplate('sink', 'sink', COMPRESSED_AUDIO_CAPS),
    new PadTemplate('src', 'src', RAW_AUDIO_CAPS),
  ],
  properties: {},
});

export class AudioDecode extends Transform {
  static override readonly declaration = declaration;
  readonly #output = new AudioOutput(this.src);
  #open: { readonly caps: Caps; readonly decoder: AudioDecoder } | undefined;

  protected override transformCaps(caps: Caps, towards: PadDirection): Caps {
    if (caps.isEmpty) return caps;
    return towards === 'src' ? RAW_AUDIO_CAPS : COMPRESSED_AUDIO_CAPS;
  }

  protected override async negotiate(caps: Caps): Promise<FlowReturn> {
    this.#output.invalidate();
    if (this.#open?.caps.equals(caps)) return 'ok';
    await this.drain();
    this.#close();
    this.#open = { caps, decoder: await AudioDecoder.open(caps) };
    return 'ok';
  }

  protected override process(input: MediaBuffer): Flow {
    if (!this.#open) throw new Error('compressed audio came before its caps');
    if (!(input instanceof Packet)) throw new TypeError('compressed audio must come as Packets');
    const { decoder, caps } = this.#open;
    const frames = decoder.decode(input);
    if (decoder.damagedInARow >= HOPELESS_PACKETS) {
      throw new Error(`${HOPELESS_PACKETS} packets in a row could not be decoded as ${caps.toString()}`);
    }
    return this.#push(frames);
  }

  protected override drain(): Flow {
    return after(this.#push(this.#open?.decoder.drain() ?? []), () => this.#output.drain());
  }

  protected override flush(): void {
    this.#open?.decoder.flush();
    this.#output.reset();
  }

  protected override onStop(): void {
    this.#close();
    this.#output.reset();
  }

  #close(): void {
    this.#open?.decoder.close();
    this.#open = undefined;
  }

  /** Leaves out what lies outside the segment: a codec's priming, the run-up to a seek, and all after its stop. */
  #push(frames: AudioFrame[]): Flow {
    const { start, stop = Infinity } = this.sink.segment;
    return inTurn(frames, (frame) => {
      const sampleAt = (time: number): number =>
        Math.round(timeToSamples(time - (frame.pts ?? 0), frame.rate));
      const [from, to] = [Math.max(0, sampleAt(start)), Math.min(frame.samples, sampleAt(stop))];
      if (to - from === frame.samples) return this.#output.push(frame);
      return from >= to ? 'ok' : inTurn([frame.slice(from, to)], (part) => this.#output.push(part));
    });
  }
}
