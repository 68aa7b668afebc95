import { z } from 'zod';
import { AggregatorPad } from '../../core/base/aggregator-pad.js';
import { SECOND } from '../../core/clock.js';
import type { ValuesOf } from '../../core/graph-object.js';
import { framerateOf, frameTime } from '../../media/video/caps.js';
import type { Layer } from '../../media/video/compositor/placement.js';
import type { Rectangle } from '../../media/video/compositor/rectangles.js';
import type { PictureFormat, Size } from '../../media/video/format.js';
import type { VideoFrame } from '../../media/video/frame.js';
import { asVideoFrame } from './frames.js';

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
  zorder: z.int().optional().describe("Higher is on top; unset, the pad's place among the pads"),
  sizingPolicy: z
    .enum(Object.keys(FITS) as [SizingPolicy, ...SizingPolicy[]])
    .default('none')
    .describe('Stretch to the rectangle, fit inside it, or fill it by cropping'),
  repeatAfterEos: z.boolean().default(false).describe('Keep showing the last picture after the end'),
};

/** How long a live input's last picture stays when no other follows. */
const HOLD_TIME = 3 * SECOND;

/** An input of the compositor: where its picture goes, and which picture that is now. */
export class CompositorPad extends AggregatorPad<ValuesOf<typeof compositorPadProperties>> {
  #current: { readonly frame: VideoFrame; readonly end: number } | undefined;

  /** @internal Moves on to the last picture that starts before `time`. */
  advance(time: number, isLive: boolean): void {
    for (let next = this.queue[0]; next && next.time < time; next = this.queue[0]) {
      const frame = asVideoFrame(next.buffer);
      const rate = framerateOf(next.caps);
      const end = next.time + (frame.duration ?? (rate.numerator ? frameTime(1, rate) : 0));
      this.take();
      this.#current?.frame.release();
      // A picture that comes late, or has no known length, still gets its turn.
      this.#current = { frame, end: isLive || end === next.time ? Math.max(end, time + 1) : end };
    }
    const isOver = this.#current && time >= this.#current.end + (isLive ? HOLD_TIME : 0);
    const isKept = this.isEos
      ? this.properties.repeatAfterEos || (!isLive && this.queue.length > 0)
      : !isLive;
    if (isOver && !isKept) this.#dropCurrent();
  }

  /** @internal Whether its stream has nothing to show from `time` on. */
  hasEnded(time: number): boolean {
    return this.isEos && this.queue.length === 0 && time >= (this.#current?.end ?? time);
  }

  /** @internal The current picture, borrowed, with the properties as they stand. */
  layerOn(canvas: PictureFormat): Layer | undefined {
    const frame = this.#current?.frame;
    const { alpha: opacity, sizingPolicy } = this.properties;
    return frame && { frame, box: this.boxFor(frame, canvas), fit: FITS[sizingPolicy], opacity };
  }

  /** @internal */
  boxFor(input: PictureFormat, canvas: Size & Pick<PictureFormat, 'pixelAspectRatio'>): Rectangle {
    const { xpos, ypos, width, height, region } = this.properties;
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

  override reset(): void {
    super.reset();
    this.#dropCurrent();
  }

  #dropCurrent(): void {
    this.#current?.frame.release();
    this.#current = undefined;
  }
}
