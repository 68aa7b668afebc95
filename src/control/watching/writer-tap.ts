import type { MediaBuffer } from '../../core/buffer.js';
import { Caps } from '../../core/caps/index.js';
import { UNKNOWN_STREAM } from '../../core/events.js';
import { PadTemplate } from '../../core/pads/pad-template.js';
import { SinkPad } from '../../core/pads/sink-pad.js';
import type { SrcPad } from '../../core/pads/src-pad.js';
import type { Stage } from '../stage.js';

const TEMPLATE = new PadTemplate('tap', 'sink');

/** A buffer that its receiver owns, and its format. */
export interface Sample {
  readonly buffer: MediaBuffer;
  readonly caps: Caps;
}

/** A branch of a writer that holds nothing up, and wants frames only while somebody waits for one. */
export class WriterTap {
  readonly #pad = new SinkPad(TEMPLATE);
  readonly #waiting = new Set<(sample?: Sample) => void>();
  readonly #stage: Stage;
  readonly #branch: SrcPad;

  constructor(stage: Stage, writer: number) {
    this.#stage = stage;
    this.#pad.handler = {
      handleBuffer: ({ caps }, buffer) => {
        if (caps && !buffer.delta) for (const give of this.#waiting) give({ buffer: buffer.retain(), caps });
        return 'ok';
      },
      handleEvent: () => 'ok',
      handleUpstreamEvent: () => false,
      handleCapsQuery: () => Caps.ANY,
      handleStreamQuery: () => UNKNOWN_STREAM,
      handleDemandQuery: () => this.#waiting.size > 0,
    };
    this.#pad.setActive(true);
    this.#branch = stage.openBranch(writer);
    this.#branch.linkUnchecked(this.#pad);
  }

  /** The next buffer that stands alone (a raw frame or a keyframe), or nothing after `milliseconds`. */
  next(milliseconds: number): Promise<Sample | undefined> {
    return new Promise((resolve) => {
      const give = (sample?: Sample): void => {
        clearTimeout(timer);
        this.#waiting.delete(give);
        resolve(sample);
      };
      const timer = setTimeout(give, milliseconds);
      this.#waiting.add(give);
      void this.#pad.sendUpstream({ type: 'demand' });
    });
  }

  askForKeyframe(): void {
    void this.#pad.sendUpstream({ type: 'force-keyframe' });
  }

  close(): void {
    this.#stage.closeBranch(this.#branch);
    this.#pad.setActive(false);
    for (const give of this.#waiting) give();
  }
}
