import { after, type Flow } from '../../core/flow.js';
import type { SrcPad } from '../../core/pads/src-pad.js';
import { audioFormatOf, nearestAudioCaps } from '../../media/audio/caps.js';
import { AudioConverter } from '../../media/audio/converter.js';
import { type AudioFormat, sameFormat } from '../../media/audio/format.js';
import type { AudioFrame } from '../../media/audio/frame.js';
import { inTurn } from './streaming.js';

/** Pushes frames from a pad as they are, or else in the nearest form that downstream takes. */
export class AudioOutput {
  readonly #pad: SrcPad;
  #negotiatedFor: AudioFormat | undefined;
  #converter: AudioConverter | undefined;

  constructor(pad: SrcPad) {
    this.#pad = pad;
  }

  /** Chooses and announces the caps for frames of this form. */
  negotiate({ format, layout, rate, channels }: AudioFormat): Flow {
    const source = { format, layout, rate, channels };
    this.#negotiatedFor = undefined;
    const caps = nearestAudioCaps(this.#pad.negotiate(), source);
    this.#negotiatedFor = source;
    if (this.#converter && this.#pad.caps?.equals(caps)) return 'ok';
    return after(this.drain(), () => {
      this.#converter = new AudioConverter(audioFormatOf(caps));
      return this.#pad.pushCaps(caps);
    });
  }

  /** Makes the next frame negotiate again. */
  invalidate(): void {
    this.#negotiatedFor = undefined;
  }

  /** Borrows `frame`. */
  push(frame: AudioFrame): Flow {
    const isKnown = this.#negotiatedFor && sameFormat(frame, this.#negotiatedFor);
    return after(isKnown ? 'ok' : this.negotiate(frame), (flow) =>
      flow === 'ok' ? this.#pushAll(this.#converter?.convert(frame)) : flow,
    );
  }

  drain(): Flow {
    return this.#pushAll(this.#converter?.drain());
  }

  /** Forgets held samples and frees native memory. */
  reset(): void {
    this.#converter?.reset();
    this.invalidate();
  }

  #pushAll(frames: AudioFrame[] = []): Flow {
    return inTurn(frames, (frame) => this.#pad.push(frame.retain()));
  }
}
