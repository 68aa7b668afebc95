import { z } from 'zod';
import { Aggregator, aggregatorProperties } from '../../core/base/aggregator.js';
import { type Caps, Fraction } from '../../core/caps/index.js';
import { MILLISECOND, SECOND } from '../../core/clock.js';
import { declareElement, type PropertiesOf } from '../../core/declaration.js';
import type { FlowReturn } from '../../core/flow.js';
import { PadTemplate } from '../../core/pads/pad-template.js';
import type { SinkPad } from '../../core/pads/sink-pad.js';
import { settlesWithin } from '../../core/waiting.js';
import {
  firstFrameFrom,
  framerateOf,
  frameTime,
  pictureOfCaps,
  RAW_VIDEO_CAPS,
} from '../../media/video/caps.js';
import { PictureMixer } from '../../media/video/compositor/picture-mixer.js';
import type { PictureFormat, PixelFormat } from '../../media/video/format.js';
import type { VideoFrame } from '../../media/video/frame.js';
import { VideoScaler } from '../../media/video/scaler.js';
import { boxFor, CompositorPad, compositorPadProperties } from './compositor-pad.js';
import { fixateTowards } from './fixate.js';
import { OverloadReport } from './overload.js';
import { LONGEST_WAIT } from './pad-demand.js';
import { neededInputs, Scene, wake } from './scene.js';

const declaration = declareElement({
  name: 'compositor',
  category: 'Filter/Editor/Video/Compositor',
  description: 'Mixes pictures of any size, format and rate into one',
  differences:
    'It mixes in I420 and converts to other formats, so its output is opaque: a transparent background is black. ' +
    '`background` may be any #rrggbb. Pads have `region` and `transition`, and no `operator`. ' +
    'A live input that stops is shown for 3 s more. When it falls behind the clock it skips frames.',
  aliases: ['videomixer'],
  ignoredProperties: ['ignoreInactivePads', 'maxThreads', 'startTimeSelection'],
  pads: [
    new PadTemplate('sink_%u', 'sink', RAW_VIDEO_CAPS, {
      presence: 'request',
      properties: compositorPadProperties,
      padClass: CompositorPad,
    }),
    new PadTemplate('src', 'src', RAW_VIDEO_CAPS),
  ],
  properties: {
    ...aggregatorProperties,
    background: z
      .string()
      .regex(/^(checker|black|white|transparent|#[\da-fA-F]{6})$/, 'must be checker, black, white or #rrggbb')
      .meta({ numbers: { checker: 0, black: 1, white: 2, transparent: 3 } })
      .default('checker')
      .describe('What shows where no input does: checker, black, white or #rrggbb'),
    minUpstreamLatency: z
      .int()
      .min(0)
      .default(0)
      .describe('The least latency to assume of live inputs, in nanoseconds'),
  },
});

const BACKGROUNDS: Readonly<Record<string, number | 'checker'>> = {
  checker: 'checker',
  black: 0,
  white: 0xffffff,
  transparent: 0,
};
const DEFAULT_RATE = new Fraction(25);
/** Containers round times to the millisecond, which must not decide between two equally near pictures. */
const TIE = 1000;
/** A shorter hold-up is made up for. After a longer one, frames are skipped so that the delay stays bounded. */
const MAX_LAG = SECOND / 4;

export class Compositor extends Aggregator<PropertiesOf<typeof declaration>, CompositorPad> {
  static override readonly declaration = declaration;
  /** How many output frames it has skipped for lack of time. */
  skipped = 0;
  readonly #scene = new Scene();
  readonly #overload = new OverloadReport(this);
  #mixer: PictureMixer | undefined;
  #converter: VideoScaler | undefined;
  #format: PixelFormat = 'I420';
  #picture: PictureFormat | undefined;
  #rate = DEFAULT_RATE;
  #index = 0;

  override requestPad(name = 'sink_%u'): CompositorPad {
    return super.requestPad(name) as CompositorPad;
  }

  override handleDemandQuery(pad: SinkPad): boolean {
    return !this.isLive || (pad as CompositorPad).demand.state !== 'dormant';
  }

  /** Wakes the live inputs that the pads' properties now show, and waits for their decoders to catch up. */
  async wakeInputs(): Promise<void> {
    if (!this.#picture || !this.isLive) return;
    const woken = wake(neededInputs(this.inputs, this.#picture), this.nextTime());
    await settlesWithin(Promise.all(woken), LONGEST_WAIT / MILLISECOND);
  }

  protected override async onStart(): Promise<void> {
    this.#mixer = await PictureMixer.start();
  }

  protected override async onStop(): Promise<void> {
    await this.#mixer?.close();
    this.#scene.clear();
    this.#converter?.close();
    this.#mixer = this.#converter = undefined;
  }

  /** The canvas is as large as its inputs reach, at the rate of the fastest. */
  protected override fixateCaps(candidates: Caps): Caps {
    let [width, height, framerate] = [0, 0, new Fraction(0)];
    for (const pad of this.inputs) {
      if (!pad.caps) continue;
      const input = pictureOfCaps(pad.caps);
      const box = boxFor(input, { ...input, pixelAspectRatio: 1 }, pad.properties);
      width = Math.max(width, box.x + box.width);
      height = Math.max(height, box.y + box.height);
      if (framerateOf(pad.caps).compare(framerate) > 0) framerate = framerateOf(pad.caps);
    }
    return fixateTowards(candidates, {
      format: 'I420',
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
    this.#format = pictureOfCaps(caps).format;
    this.#picture = pictureOfCaps(caps.with({ format: 'I420' }));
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
    const { latency, minUpstreamLatency } = this.properties;
    return Math.max(super.liveDelay, Math.round((latency + minUpstreamLatency) / 1000)) + this.#reach;
  }

  protected override isComplete(): boolean {
    const cutoff = this.nextTime() + this.#reach;
    const outlooks = this.#scene.inputs.map((pad) => pad.outlookFor(cutoff));
    return outlooks.includes('complete') && !outlooks.includes('due');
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
    const { background } = this.properties;
    const wanted = BACKGROUNDS[background] ?? Number.parseInt(background.slice(1), 16);
    if (isLive) this.#scene.follow(this.inputs, picture, wanted, pts);
    else this.#scene.adopt(this.inputs, neededInputs(this.inputs, picture), wanted, pts);
    const [layers, fill] = [this.#scene.layersOn(picture, pts), this.#scene.background];
    this.#index++;
    const timing = { pts, duration: this.nextTime() - pts };
    let mixed: VideoFrame;
    try {
      mixed = await mixer.mix(layers, picture, fill, timing);
      this.src.succeed();
    } catch (thrown) {
      if (!isLive) throw thrown;
      // Staying on air lets the operator take away the input that is to blame.
      this.src.fail(thrown);
      mixed = await mixer.mix([], picture, fill, timing);
    }
    if (this.#format === mixed.format) return this.src.push(mixed);
    this.#converter ??= new VideoScaler();
    const { width, height, pixelAspectRatio } = picture;
    const converting = this.#converter.convert(mixed, {
      format: this.#format,
      width,
      height,
      pixelAspectRatio,
    });
    return this.src.push(await converting.finally(() => mixed.release()));
  }

  /** An output frame shows pictures up to this long after its own time: the nearest, which keeps lip sync. */
  get #reach(): number {
    return Math.max(1, Math.round(frameTime(1, this.#rate) / 2) - TIE);
  }

  #keepUp(): void {
    const due = this.runningTime - this.liveDelay;
    const missed = firstFrameFrom(due, this.#rate) - 1 - this.#index;
    const skips = missed > 0 && due - this.nextTime() > MAX_LAG;
    this.#overload.note(skips);
    if (!skips) return;
    this.#index += missed;
    this.skipped += missed;
  }
}
