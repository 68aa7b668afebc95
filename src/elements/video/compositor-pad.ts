import { z } from 'zod';
import { AggregatorPad } from '../../core/base/aggregator-pad.js';
import type { MediaBuffer } from '../../core/buffer.js';
import { SECOND } from '../../core/clock.js';
import type { ValuesOf } from '../../core/graph-object.js';
import { framerateOf, frameTime, pictureOfCaps } from '../../media/video/caps.js';
import type { Layer } from '../../media/video/compositor/placement.js';
import { type Rectangle, wholeOf } from '../../media/video/compositor/rectangles.js';
import type { PictureFormat, Size } from '../../media/video/format.js';
import type { VideoFrame } from '../../media/video/frame.js';
import { asVideoFrame } from './frames.js';
import { Glide, transitionSchema } from './glide.js';
import { LONGEST_WAIT, PadDemand } from './pad-demand.js';

const FITS = {
  none: 'stretch',
  'keep-aspect-ratio': 'contain',
  'keep-aspect-ratio-with-crop': 'cover',
} as const;
export type SizingPolicy = keyof typeof FITS;

const coordinate = z.int().min(-1_000_000).max(1_000_000);
const fraction = z.number().min(-50).max(50);

export const compositorPadProperties = {
  xpos: coordinate.default(0).describe('The left edge, in pixels'),
  ypos: coordinate.default(0).describe('The top edge, in pixels'),
  width: coordinate.default(-1).describe("In pixels; 0 or less for the input's"),
  height: coordinate.default(-1).describe("In pixels; 0 or less for the input's"),
  region: z
    .object({ x: fraction, y: fraction, width: fraction.min(0), height: fraction.min(0) })
    .optional()
    .describe('The rectangle in fractions of the canvas, in place of xpos, ypos, width and height'),
  alpha: z.number().min(0).max(1).default(1).describe('The opacity'),
  transition: transitionSchema
    .optional()
    .describe('While it is set, changes of region and alpha are gradual'),
  zorder: z.int().optional().describe("Higher is on top; unset, the pad's place among the pads"),
  sizingPolicy: z
    .enum(Object.keys(FITS) as [SizingPolicy, ...SizingPolicy[]])
    .meta({ numbers: { none: 0, 'keep-aspect-ratio': 1 } })
    .default('none')
    .describe('Stretch to the rectangle, fit inside it, or fill it by cropping'),
  repeatAfterEos: z.boolean().default(false).describe('Keep showing the last picture after the end'),
  maxLastBufferRepeat: z
    .number()
    .min(-1)
    .default(3e9)
    .describe(
      "How long a live input's last picture stays when no other follows, in nanoseconds; -1 for ever",
    ),
};

type Properties = ValuesOf<typeof compositorPadProperties>;
type Canvas = Size & Pick<PictureFormat, 'pixelAspectRatio'>;

/** A live input that has sent nothing for this long is not about to. */
const IDLE_AFTER = SECOND / 2;
/** Stands for any opacity through which lower layers show. */
const SEE_THROUGH = 0.5;

/** An input's rectangle on the canvas. */
export function boxFor(input: PictureFormat, canvas: Canvas, properties: Properties): Rectangle {
  const { xpos, ypos, width, height, region } = properties;
  if (region) {
    // Edges are rounded, not sizes, so that neighbours meet. Even ones share no chroma sample.
    const edge = (at: number, side: number): number => (at === 1 ? side : 2 * Math.round((at * side) / 2));
    const [x, y] = [edge(region.x, canvas.width), edge(region.y, canvas.height)];
    const right = edge(region.x + region.width, canvas.width);
    return { x, y, width: right - x, height: edge(region.y + region.height, canvas.height) - y };
  }
  const shownWidth = Math.round((input.width * input.pixelAspectRatio) / canvas.pixelAspectRatio);
  return {
    x: xpos,
    y: ypos,
    width: width > 0 ? width : shownWidth,
    height: height > 0 ? height : input.height,
  };
}

/** An input of the compositor: where its picture goes, and which picture that is now. */
export class CompositorPad extends AggregatorPad<Properties> {
  /** @internal */
  readonly demand = new PadDemand(this);
  readonly #alpha = new Glide({ alpha: this.properties.alpha });
  #region: Glide<NonNullable<Properties['region']>> | undefined;
  /** The properties that are on air. */
  #applied = this.properties;
  #current: { readonly frame: VideoFrame; readonly end: number } | undefined;
  /** The running time of the last picture that had its turn. */
  #reached = Number.NEGATIVE_INFINITY;
  /** The running time of the last picture that came, and the least time to the next. */
  #latest: { readonly time: number; readonly interval: number } | undefined;
  /** Pictures after this running time have an edit that must go on air together with other changes. */
  #edit: { readonly after: number; waitingSince?: number } | undefined;

  /** Whether a transition is under way. */
  get isMoving(): boolean {
    return this.#alpha.isMoving || this.#region?.isMoving === true;
  }

  /** @internal Whether its opacity is 0, and stays so. */
  get isTransparent(): boolean {
    return this.properties.alpha === 0 && !this.#alpha.isMoving;
  }

  /** @internal The current picture, borrowed. */
  get picture(): VideoFrame | undefined {
    return this.#current?.frame;
  }

  /** @internal Whether the current picture has an edit that is not on air yet. */
  get isAheadOfScene(): boolean {
    return this.#edit !== undefined && this.#reached > this.#edit.after;
  }

  /** @internal Makes the next layout and this input's first picture after `time` wait for each other. */
  expectEditAfter(time: number): void {
    this.#edit = { after: Math.max(time, this.#edit?.after ?? time) };
  }

  /** @internal Whether its first edited picture is still worth waiting for. */
  awaitsEdit(now: number): boolean {
    if (!this.#edit || this.isAheadOfScene || !this.#current) return false;
    this.#edit.waitingSince ??= now;
    return now - this.#edit.waitingSince < LONGEST_WAIT;
  }

  /** @internal */
  override enqueue(buffer: MediaBuffer): void {
    super.enqueue(buffer);
    const time = this.queue.at(-1)?.time ?? 0;
    const gap = this.#latest && time - this.#latest.time;
    this.#latest = { time, interval: Math.min(gap ?? buffer.duration ?? 0, buffer.duration ?? IDLE_AFTER) };
  }

  /** @internal Whether a live input is expected to bring another picture that starts before `time`. */
  outlookFor(time: number): 'due' | 'complete' | 'idle' {
    if (!this.#latest) return 'due';
    if (this.#latest.time + this.#latest.interval >= time) return 'complete';
    return time - this.#latest.time > IDLE_AFTER + this.upstreamLatency ? 'idle' : 'due';
  }

  /** @internal Moves on to the last picture that starts before `time`. */
  advance(time: number, isLive: boolean): void {
    for (let next = this.queue[0]; next && next.time < time; next = this.queue[0]) {
      const frame = asVideoFrame(next.buffer);
      const rate = framerateOf(next.caps);
      const end = next.time + (frame.duration ?? (rate.numerator ? frameTime(1, rate) : 0));
      this.take();
      this.#current?.frame.release();
      // A picture that comes late, or has no known length, still gets its turn. What a decoder finds on waking
      // is not late but old.
      const getsTurn = isLive ? !frame.discont : end === next.time;
      this.#current = { frame, end: getsTurn ? Math.max(end, time + 1) : end };
      this.#reached = next.time;
    }
    const { repeatAfterEos, maxLastBufferRepeat } = this.properties;
    const hold = maxLastBufferRepeat < 0 ? Number.POSITIVE_INFINITY : maxLastBufferRepeat / 1000;
    const isOver = this.#current && time >= this.#current.end + (isLive ? hold : 0);
    const isKept = this.isEos ? repeatAfterEos || (!isLive && this.queue.length > 0) : !isLive;
    if (isOver && !isKept) this.#dropCurrent();
  }

  /** @internal Ends the wait for a live input's picture if it has come, or will not. True when it did so. */
  settle(now: number): boolean {
    const { demand } = this;
    if (demand.state !== 'new' && demand.state !== 'waking') return false;
    const isReady = demand.state === 'new' ? this.#current !== undefined : !demand.isStale(this.#reached);
    if (!isReady && !demand.hasWaitedEnough(now)) return false;
    if (!isReady) this.#dropCurrent();
    demand.endWait();
    return true;
  }

  /** @internal Whether its stream has nothing to show from `time` on. */
  hasEnded(time: number): boolean {
    return this.isEos && this.queue.length === 0 && time >= (this.#current?.end ?? time);
  }

  /** @internal Puts the properties on air, and starts their transition, with the frame for `time`. */
  applyProperties(time: number): void {
    this.#applied = this.properties;
    this.#edit = undefined;
    this.#alpha.start(time);
    this.#region?.start(time);
  }

  /** @internal How a picture of this input is drawn at `time`. */
  layerOf(frame: VideoFrame, canvas: PictureFormat, time: number): Layer {
    const applied = this.#applied;
    const box = boxFor(frame, canvas, { ...applied, region: applied.region && this.#region?.at(time) });
    return { frame, box, fit: FITS[applied.sizingPolicy], opacity: this.#alpha.at(time).alpha };
  }

  /** @internal Where it may show under its present properties. It is opaque only if it is sure to cover that. */
  outlineOn(canvas: PictureFormat): Layer<PictureFormat> {
    const { alpha, sizingPolicy } = this.properties;
    const frame = this.picture ?? (this.caps ? pictureOfCaps(this.caps) : canvas);
    const box = this.#region?.isMoving ? wholeOf(canvas) : boxFor(frame, canvas, this.properties);
    // Taking a sleeper's picture on trust keeps a cut from waking every layer below it.
    const hasPicture = this.picture !== undefined || ['dormant', 'waking'].includes(this.demand.state);
    const opacity = hasPicture && !this.isMoving ? alpha : SEE_THROUGH;
    return { frame, box, fit: this.#region?.isMoving ? 'stretch' : FITS[sizingPolicy], opacity };
  }

  override reset(): void {
    super.reset();
    this.#dropCurrent();
    this.#latest = undefined;
  }

  protected override propertiesChanged(): void {
    const { alpha, region, transition } = this.properties;
    this.#alpha.sendTo({ alpha }, transition);
    if (!region) return;
    this.#region ??= new Glide(region);
    this.#region.sendTo(region, transition);
  }

  #dropCurrent(): void {
    this.#current?.frame.release();
    this.#current = undefined;
  }
}
