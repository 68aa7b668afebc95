import { Fraction } from '../../core/caps/index.js';
import { declareElement } from '../../core/declaration.js';
import type { FlowReturn } from '../../core/flow.js';
import { PadTemplate } from '../../core/pads/pad-template.js';
import { capsOfPicture, frameTime, RAW_VIDEO_CAPS } from '../../media/video/caps.js';
import type { VideoFrame } from '../../media/video/frame.js';
import { LiveSource } from '../live-source.js';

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
export class StillSource extends LiveSource {
  static override readonly declaration = declaration;
  #picture: VideoFrame | undefined;
  #lastPts = -1;

  /** Takes a picture over, and sends it at once. */
  show(picture: VideoFrame): void {
    this.#picture?.release();
    this.#picture = picture;
    this.wake();
  }

  protected override onClose(): void {
    this.#picture?.release();
    this.#picture = undefined;
  }

  protected async step(signal: AbortSignal): Promise<FlowReturn> {
    const due = this.#lastPts + INTERVAL;
    await this.sleepUntil(this.#picture && due, signal);
    if (!this.#picture || !this.isPlaying) return 'ok';
    const now = Math.round(this.runningTime);
    this.#lastPts = now >= due && now < due + INTERVAL ? due : Math.max(now, this.#lastPts + 1);
    const frame = this.#picture.retimed({ pts: this.#lastPts, duration: INTERVAL });
    return this.pushIn(capsOfPicture(frame, RATE), frame);
  }
}
