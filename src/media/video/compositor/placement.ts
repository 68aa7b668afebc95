import { describeFormat, type PictureFormat } from '../format.js';
import type { VideoFrame } from '../frame.js';
import {
  chromaOf,
  type Fit,
  fitted,
  intersection,
  type Rectangle,
  uncovered,
  wholeOf,
} from './rectangles.js';

/** A picture and where to show it. */
export interface Layer<F extends PictureFormat = VideoFrame> {
  readonly frame: F;
  /** It may reach past the canvas. */
  readonly box: Rectangle;
  readonly fit: Fit;
  /** From 0 to 1. */
  readonly opacity: number;
}

/** A layer of which something shows. */
export interface Placement {
  readonly frame: VideoFrame;
  /** Where the whole picture would lie. */
  readonly picture: Rectangle;
  /** The part of that inside its box and the canvas. */
  readonly shown: Rectangle;
  readonly opacity: number;
  readonly hasAlpha: boolean;
  readonly isOpaque: boolean;
  /** It is opaque and touches no other layer, so it can be drawn, or left, without regard to them. */
  readonly isAlone: boolean;
}

type Extent = Omit<Placement, 'frame' | 'isAlone'>;

/** The layers of which something shows, given and returned from the bottom up. */
export function showing<L extends Layer<PictureFormat>>(
  layers: readonly L[],
  canvas: PictureFormat,
): (Extent & { readonly layer: L })[] {
  const visible: (Extent & { layer: L })[] = [];
  const covers: Rectangle[] = [];
  for (const layer of layers.toReversed()) {
    const { frame, box, fit, opacity } = layer;
    if (opacity === 0) continue;
    const aspect = (frame.width * frame.pixelAspectRatio) / (frame.height * canvas.pixelAspectRatio);
    const picture = fitted(box, aspect, fit);
    const inBox = intersection(picture, box);
    const shown = inBox && intersection(inBox, wholeOf(canvas));
    if (!shown || uncovered(shown, covers).length === 0) continue;
    const hasAlpha = describeFormat(frame.format).alpha === true;
    const isOpaque = opacity === 1 && !hasAlpha;
    if (isOpaque) covers.push(shown);
    visible.unshift({ layer, picture, shown, opacity, hasAlpha, isOpaque });
  }
  return visible;
}

/** Places layers, given and returned from the bottom up, and leaves out those of which nothing shows. */
export function place(layers: readonly Layer[], canvas: PictureFormat): Placement[] {
  const visible = showing(layers, canvas);
  return visible.map(({ layer, ...one }, index) => {
    const area = chromaOf(one.shown);
    const touches = visible.some((other, at) => at !== index && intersection(area, chromaOf(other.shown)));
    return { frame: layer.frame, ...one, isAlone: one.isOpaque && !touches };
  });
}
