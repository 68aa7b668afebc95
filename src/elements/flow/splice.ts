import type { MediaBuffer } from '../../core/buffer.js';
import type { Flow } from '../../core/flow.js';
import type { SinkPad } from '../../core/pads/sink-pad.js';
import { type SrcPad, STICKY_ORDER } from '../../core/pads/src-pad.js';

/** Carries a stream on after a cut: with its sticky events, from a keyframe, and marked as `discont`. */
export class Splice {
  readonly #src: SrcPad;
  #isCut = false;
  #hasAskedForKeyframe = false;

  constructor(src: SrcPad) {
    this.#src = src;
  }

  get isCut(): boolean {
    return this.#isCut;
  }

  cut(): void {
    this.#isCut = true;
    this.#hasAskedForKeyframe = false;
  }

  reset(): void {
    this.#isCut = false;
  }

  /** Passes on a buffer that is borrowed from `pad`. */
  push(pad: SinkPad, buffer: MediaBuffer): Flow {
    if (!this.#isCut) return this.#src.push(buffer.retain());
    if (!buffer.delta) return this.#resume(pad, buffer);
    if (!this.#hasAskedForKeyframe) void pad.sendUpstream({ type: 'force-keyframe' });
    this.#hasAskedForKeyframe = true;
    return 'ok';
  }

  #resume(pad: SinkPad, buffer: MediaBuffer): Flow {
    this.#isCut = false;
    const missed = STICKY_ORDER.flatMap((type) => {
      const event = pad.sticky[type];
      return event && event !== this.#src.sticky[type] ? event : [];
    });
    // All are pushed in one go, so that nothing of a later switch comes between them.
    const flows = [...missed, buffer.retimed({ discont: true })].map((item) => this.#src.push(item));
    return flows.at(-1) as Flow;
  }
}
