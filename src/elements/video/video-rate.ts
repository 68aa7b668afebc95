import { z } from 'zod';
import { Transform } from '../../core/base/transform.js';
import type { MediaBuffer } from '../../core/buffer.js';
import { type Caps, Fraction } from '../../core/caps/index.js';
import { SECOND } from '../../core/clock.js';
import { declareElement, type PropertiesOf } from '../../core/declaration.js';
import type { DownstreamEvent } from '../../core/events.js';
import { after, type Flow, type FlowReturn } from '../../core/flow.js';
import { PadTemplate } from '../../core/pads/pad-template.js';
import type { SinkPad } from '../../core/pads/sink-pad.js';
import {
  framerateOf,
  frameTime,
  RAW_VIDEO_CAPS,
  rateFraction,
  VARIABLE_RATE,
} from '../../media/video/caps.js';
import { fixateTowards } from './fixate.js';

const INT_MAX = 2 ** 31 - 1;

const declaration = declareElement({
  name: 'videorate',
  category: 'Filter/Effect/Video',
  description: 'Drops and repeats frames to make a steady frame rate',
  differences: 'It holds no frame back, so it adds no delay. `fps` and `dropPeriod` are its own.',
  passesDemand: true,
  pads: [new PadTemplate('sink', 'sink', RAW_VIDEO_CAPS), new PadTemplate('src', 'src', RAW_VIDEO_CAPS)],
  properties: {
    dropOnly: z.boolean().default(false).describe('Never repeat a frame'),
    maxRate: z
      .int()
      .min(1)
      .max(INT_MAX)
      .default(INT_MAX)
      .describe('The highest rate to choose, in frames a second'),
    skipToFirst: z
      .boolean()
      .default(false)
      .describe('Start at the first frame, not at the start of the segment'),
    maxDuplicationTime: z
      .int()
      .min(0)
      .default(0)
      .describe('Leave longer gaps unfilled, in nanoseconds; 0 fills all'),
    fps: z
      .number()
      .min(0)
      .max(1000)
      .optional()
      .describe('The rate to make; 0 keeps frames as they come; unset, caps decide'),
    dropPeriod: z.int().min(0).default(0).describe('Also drop every Nth input frame; 0 for none'),
  },
});

/** Containers round times to the millisecond, which must not decide between two equally near frames. */
const TIE = 1000;

export class VideoRate extends Transform<PropertiesOf<typeof declaration>> {
  static override readonly declaration = declaration;
  /** How many frames came in, went out, were dropped and were repeated. */
  readonly counts = { in: 0, out: 0, drop: 0, duplicate: 0 };
  #rate = VARIABLE_RATE;
  /** The output's frames lie on a grid from `origin`, and `#index` is the next of them. */
  #origin = 0;
  #index = 0;
  #last:
    | { readonly buffer: MediaBuffer; readonly time: number; readonly duration: number; uses: number }
    | undefined;

  override handleEvent(pad: SinkPad, event: DownstreamEvent): Flow {
    if (event.type !== 'segment') return super.handleEvent(pad, event);
    return after(this.drain(), () => super.handleEvent(pad, event));
  }

  protected override transformCaps(caps: Caps): Caps {
    return caps.without('framerate');
  }

  protected override fixateCaps(input: Caps, candidates: Caps): Caps {
    const { fps, maxRate } = this.properties;
    const wish = fps ? rateFraction(fps) : framerateOf(input);
    const isTooFast = wish.valueOf() > maxRate || (wish.numerator === 0 && maxRate < INT_MAX);
    return fixateTowards(candidates, { framerate: isTooFast ? new Fraction(maxRate) : wish });
  }

  protected override configure(input: Caps, output: Caps): void {
    const chosen = framerateOf(output);
    const keeps = this.properties.fps === 0 && chosen.compare(framerateOf(input)) === 0;
    const rate = keeps ? VARIABLE_RATE : chosen;
    if (this.#last) this.#startAt(this.#nextTime);
    // A frame in the old format must not be repeated under the new caps.
    const isSameFormat = this.src.caps?.without('framerate').equals(output.without('framerate'));
    if (!isSameFormat || rate.numerator === 0) this.flush();
    this.#rate = rate;
  }

  protected override process(input: MediaBuffer): Flow {
    const { dropPeriod } = this.properties;
    this.counts.in++;
    // Live, what was skipped to save work must not be made up for with repeats.
    if (input.discont && this.properties.maxDuplicationTime > 0) this.flush();
    if (dropPeriod > 0 && this.counts.in % dropPeriod === 0) {
      this.counts.drop++;
      return 'ok';
    }
    if (this.#rate.numerator > 0) return this.#convert(input);
    this.counts.out++;
    return this.src.push(input.retain());
  }

  protected override async drain(): Promise<FlowReturn> {
    const last = this.#last;
    const flow = last ? await this.#repeatUntil(last.time + last.duration - TIE) : 'ok';
    this.flush();
    return flow;
  }

  protected override flush(): void {
    if (this.#last?.uses === 0) this.counts.drop++;
    this.#last?.buffer.release();
    this.#last = undefined;
  }

  protected override propertiesChanged(): void {
    this.src.markReconfigure();
  }

  protected override onStop(): void {
    this.flush();
  }

  get #nextTime(): number {
    return this.#origin + frameTime(this.#index, this.#rate);
  }

  #startAt(time: number): void {
    this.#origin = time;
    this.#index = 0;
  }

  /** Each output frame shows the nearest input, on the guess that the next input comes on time. */
  async #convert(input: MediaBuffer): Promise<FlowReturn> {
    const { skipToFirst, maxDuplicationTime } = this.properties;
    const last = this.#last;
    const { start } = this.sink.segment;
    const time = input.pts ?? (last ? last.time + last.duration : start);
    const gap = last ? time - last.time : 0;
    const isJump =
      gap < -SECOND || (maxDuplicationTime > 0 && gap - (last?.duration ?? 0) > maxDuplicationTime / 1000);
    if (!last || isJump) {
      const isFirst = !last && this.counts.out === 0;
      this.#startAt(isFirst && !skipToFirst && !this.sink.queryUpstream().live ? start : time);
    } else {
      const flow = await this.#repeatUntil(last.time + gap / 2 + TIE);
      if (flow !== 'ok') return flow;
    }
    const inputRate = framerateOf(this.sink.caps);
    const usual = gap > 0 && !isJump ? gap : frameTime(1, inputRate.numerator ? inputRate : this.#rate);
    const duration = input.duration ?? usual;
    this.flush();
    this.#last = { buffer: input.retain(), time, duration, uses: 0 };
    return this.#repeatUntil(time + duration / 2 + TIE);
  }

  async #repeatUntil(end: number): Promise<FlowReturn> {
    const last = this.#last;
    while (last && this.#nextTime < end) {
      const pts = this.#nextTime;
      const { dropOnly } = this.properties;
      this.#index++;
      if (dropOnly && last.uses > 0) continue;
      if (last.uses++ > 0) this.counts.duplicate++;
      this.counts.out++;
      const timing = { pts: dropOnly ? last.time : pts, duration: this.#nextTime - pts };
      const flow = await this.src.push(last.buffer.retimed(timing));
      if (flow !== 'ok') return flow;
    }
    return 'ok';
  }
}
