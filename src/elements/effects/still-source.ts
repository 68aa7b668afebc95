import { StreamTask } from '../../core/base/stream-task.js';
import { Fraction } from '../../core/caps/index.js';
import { declareElement } from '../../core/declaration.js';
import { Element } from '../../core/element.js';
import type { StreamInfo } from '../../core/events.js';
import type { FlowReturn } from '../../core/flow.js';
import { PadTemplate } from '../../core/pads/pad-template.js';
import { WHOLE_SEGMENT } from '../../core/segment.js';
import type { StateChangeReturn } from '../../core/state.js';
import { Condition } from '../../core/waiting.js';
import { capsOfPicture, frameTime, RAW_VIDEO_CAPS } from '../../media/video/caps.js';
import type { VideoFrame } from '../../media/video/frame.js';

const RATE = new Fraction(25);
const INTERVAL = frameTime(1, RATE);

const declaration = declareElement({
  name: 'stillsrc',
  category: 'Source/Video',
  description: 'Repeats one picture, live',
  pads: [new PadTemplate('src', 'src', RAW_VIDEO_CAPS)],
  properties: {},
});

/** The repeats share their pixels, so a compositor scales them once. */
export class StillSource extends Element {
  static override readonly declaration = declaration;
  readonly src = this.srcPad();
  readonly #task = new StreamTask(this.src, (signal) => this.#step(signal));
  readonly #changed = new Condition();
  #picture: VideoFrame | undefined;
  #isDue = false;
  #lastPts = -1;

  /** Takes a picture over, and sends it at once. */
  show(picture: VideoFrame): void {
    this.#picture?.release();
    this.#picture = picture;
    this.#wake();
  }

  override handleStreamQuery(): StreamInfo {
    return { live: true, latency: 0, seekable: false };
  }

  protected override pauseResult(): StateChangeReturn {
    return 'no-preroll';
  }

  protected override onStart(): void {
    this.#task.start();
  }

  protected override onStop(): Promise<void> {
    return this.#task.ended();
  }

  protected override onClose(): void {
    this.#picture?.release();
    this.#picture = undefined;
  }

  #wake(): void {
    this.#isDue = true;
    this.#changed.notify();
  }

  async #step(signal: AbortSignal): Promise<FlowReturn> {
    const cancel = this.#picture && this.clock.schedule(this.baseTime + this.#nextPts, () => this.#wake());
    await this.#changed.until(() => this.#isDue, signal);
    cancel?.();
    if (!(await this.untilPlaying(signal)) || !this.#picture) return 'flushing';
    this.#isDue = false;
    const now = Math.round(this.runningTime);
    const isOnTime = now >= this.#nextPts && now < this.#nextPts + INTERVAL;
    this.#lastPts = isOnTime ? this.#nextPts : Math.max(now, this.#lastPts + 1);
    const frame = this.#picture.retimed({ pts: this.#lastPts, duration: INTERVAL });
    const caps = capsOfPicture(frame, RATE);
    if (!this.src.caps?.equals(caps)) await this.src.pushCaps(caps);
    if (!this.src.sticky.segment) await this.src.push({ type: 'segment', segment: WHOLE_SEGMENT });
    return this.src.push(frame);
  }

  get #nextPts(): number {
    return this.#lastPts + INTERVAL;
  }
}
