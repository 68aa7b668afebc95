import { z } from 'zod';
import { Aggregator, aggregatorProperties } from '../../core/base/aggregator.js';
import { type Caps, Fraction } from '../../core/caps/index.js';
import { SECOND } from '../../core/clock.js';
import { declareElement, type PropertiesOf } from '../../core/declaration.js';
import type { FlowReturn } from '../../core/flow.js';
import { PadTemplate } from '../../core/pads/pad-template.js';
import {
  firstFrameFrom,
  framerateOf,
  frameTime,
  pictureOfCaps,
  RAW_VIDEO_CAPS,
  rawVideoCaps,
} from '../../media/video/caps.js';
import { PictureMixer } from '../../media/video/compositor/picture-mixer.js';
import type { PictureFormat } from '../../media/video/format.js';
import type { VideoFrame } from '../../media/video/frame.js';
import { CompositorPad, compositorPadProperties } from './compositor-pad.js';
import { fixateTowards } from './fixate.js';

const declaration = declareElement({
  name: 'compositor',
  category: 'Filter/Editor/Video/Compositor',
  description: 'Mixes pictures of any size, format and rate into one',
  differences:
    'Its output is I420, so there is no transparent background, but `background` may be any #rrggbb. ' +
    'A live input that stops is shown for 3 s more. When it falls behind the clock it skips frames.',
  pads: [
    new PadTemplate('sink_%u', 'sink', RAW_VIDEO_CAPS, {
      presence: 'request',
      properties: compositorPadProperties,
      padClass: CompositorPad,
    }),
    new PadTemplate('src', 'src', rawVideoCaps(['I420'])),
  ],
  properties: {
    ...aggregatorProperties,
    background: z
      .string()
      .regex(/^(checker|black|white|#[\da-fA-F]{6})$/, 'must be checker, black, white or #rrggbb')
      .default('checker')
      .describe('What shows where no input does: checker, black, white or #rrggbb'),
  },
});

const BACKGROUNDS: Readonly<Record<string, number | 'checker'>> = {
  checker: 'checker',
  black: 0,
  white: 0xffffff,
};
const DEFAULT_RATE = new Fraction(25);
/** Containers round times to the millisecond, which must not decide between two equally near pictures. */
const TIE = 1000;
/** A shorter hold-up is made up for. After a longer one, frames are skipped so that the delay stays bounded. */
const MAX_LAG = SECOND / 4;
const RECOVERY_TIME = 3 * SECOND;

export class Compositor extends Aggregator<PropertiesOf<typeof declaration>, CompositorPad> {
  static override readonly declaration = declaration;
  /** How many output frames it has skipped for lack of time. */
  skipped = 0;
  #mixer: PictureMixer | undefined;
  #picture: PictureFormat | undefined;
  #rate = DEFAULT_RATE;
  #index = 0;
  #lastSkip: number | undefined;

  override requestPad(name = 'sink_%u'): CompositorPad {
    return super.requestPad(name) as CompositorPad;
  }

  protected override async onStart(): Promise<void> {
    this.#mixer = await PictureMixer.start();
  }

  protected override async onStop(): Promise<void> {
    await this.#mixer?.close();
    this.#mixer = this.#lastSkip = undefined;
  }

  /** The canvas is as large as its inputs reach, at the rate of the fastest. */
  protected override fixateCaps(candidates: Caps): Caps {
    let [width, height, framerate] = [0, 0, new Fraction(0)];
    for (const pad of this.inputs) {
      if (!pad.caps) continue;
      const input = pictureOfCaps(pad.caps);
      const box = pad.boxFor(input, { ...input, pixelAspectRatio: 1 });
      width = Math.max(width, box.x + box.width);
      height = Math.max(height, box.y + box.height);
      if (framerateOf(pad.caps).compare(framerate) > 0) framerate = framerateOf(pad.caps);
    }
    return fixateTowards(candidates, {
      width: width || 320,
      height: height || 240,
      framerate: framerate.numerator ? framerate : DEFAULT_RATE,
      'pixel-aspect-ratio': new Fraction(1),
    });
  }

  protected override configure(caps: Caps): void {
    const rate = framerateOf(caps);
    if (rate.numerator === 0) throw new RangeError('a compositor needs a frame rate above 0');
    const time = this.nextTime();
    this.#picture = pictureOfCaps(caps);
    this.#rate = rate;
    this.restart(time);
  }

  protected restart(time: number): void {
    this.#index = firstFrameFrom(time, this.#rate);
  }

  protected nextTime(): number {
    return frameTime(this.#index, this.#rate);
  }

  protected override get liveDelay(): number {
    return super.liveDelay + this.#reach;
  }

  protected override hasEnough(pad: CompositorPad): boolean {
    return (pad.queue.at(-1)?.time ?? Number.NEGATIVE_INFINITY) >= this.nextTime() + this.#reach;
  }

  protected async aggregate(): Promise<FlowReturn> {
    const [mixer, picture, isLive] = [this.#mixer, this.#picture, this.isLive];
    if (!mixer || !picture) return 'not-negotiated';
    if (isLive) this.#keepUp();
    const pts = this.nextTime();
    const cutoff = pts + this.#reach;
    for (const pad of this.inputs) pad.advance(cutoff, isLive);
    if (!isLive && this.inputs.every((pad) => pad.hasEnded(cutoff))) return 'eos';

    // Nothing is awaited until every property has been read, so that changes made together land together.
    const layers = this.inputs
      .map((pad, place) => ({ pad, zorder: pad.properties.zorder ?? place }))
      .sort((a, b) => a.zorder - b.zorder)
      .flatMap(({ pad }) => pad.layerOn(picture) ?? []);
    const { background } = this.properties;
    const fill = BACKGROUNDS[background] ?? Number.parseInt(background.slice(1), 16);
    this.#index++;
    const timing = { pts, duration: this.nextTime() - pts };
    let mixed: VideoFrame;
    for (const { frame } of layers) frame.retain();
    try {
      mixed = await mixer.mix(layers, picture, fill, timing);
      this.src.succeed();
    } catch (thrown) {
      if (!isLive) throw thrown;
      // Staying on air lets the operator take away the input that is to blame.
      this.src.fail(thrown);
      mixed = await mixer.mix([], picture, fill, timing);
    } finally {
      for (const { frame } of layers) frame.release();
    }
    return this.src.push(mixed);
  }

  /** An output frame shows pictures up to this long after its own time: the nearest, which keeps lip sync. */
  get #reach(): number {
    return Math.max(1, Math.round(frameTime(1, this.#rate) / 2) - TIE);
  }

  #keepUp(): void {
    const due = this.runningTime - this.liveDelay;
    const missed = firstFrameFrom(due, this.#rate) - 1 - this.#index;
    if (missed > 0 && due - this.nextTime() > MAX_LAG) {
      if (this.#lastSkip === undefined)
        this.postWarning('there is more work than CPU, so frames are being skipped');
      this.#index += missed;
      this.skipped += missed;
      this.#lastSkip = due;
    } else if (this.#lastSkip !== undefined && due - this.#lastSkip > RECOVERY_TIME) {
      this.#lastSkip = undefined;
      this.post({ type: 'recovered' });
    }
  }
}
