import type { MaybePromise } from '../../core/flow.js';
import type { Background } from '../../media/video/compositor/canvas.js';
import { type Layer, showing } from '../../media/video/compositor/placement.js';
import type { PictureFormat } from '../../media/video/format.js';
import type { VideoFrame } from '../../media/video/frame.js';
import type { CompositorPad } from './compositor-pad.js';

/** The inputs of which something shows under their present properties, from the bottom up. */
export function neededInputs(inputs: readonly CompositorPad[], canvas: PictureFormat): CompositorPad[] {
  const outlines = inputs
    .flatMap((pad, place) =>
      pad.isTransparent ? [] : { pad, zorder: pad.properties.zorder ?? place, ...pad.outlineOn(canvas) },
    )
    .sort((a, b) => a.zorder - b.zorder);
  return showing(outlines, canvas).map(({ layer }) => layer.pad);
}

/** Wakes the live inputs that are needed. The results come when their decoders have caught up. */
export const wake = (needed: readonly CompositorPad[], now: number): MaybePromise<unknown>[] =>
  needed.map((pad) => pad.demand.need(now));

/**
 * The layout that is on air. A new one takes over only when each input that it shows has its present picture.
 * Until then the old one plays on, so a cut shows no black, stale or half-changed frame.
 */
export class Scene {
  background: Background = 0;
  /** From the bottom up. Each keeps its last frame, which stands in when its input is taken away. */
  #entries: { readonly pad: CompositorPad; frame: VideoFrame | undefined }[] = [];

  get inputs(): CompositorPad[] {
    return this.#entries.map(({ pad }) => pad);
  }

  /** Takes on the inputs' properties, as from the frame for `time`. */
  adopt(
    inputs: readonly CompositorPad[],
    needed: readonly CompositorPad[],
    background: Background,
    time: number,
  ): void {
    for (const pad of inputs) pad.applyProperties(time);
    this.clear();
    this.#entries = needed.map((pad) => ({ pad, frame: pad.picture?.retain() }));
    this.background = background;
  }

  /** The same for live inputs, which it wakes and lets sleep, and waits for. */
  follow(
    inputs: readonly CompositorPad[],
    canvas: PictureFormat,
    background: Background,
    time: number,
  ): void {
    let needed: CompositorPad[];
    // An input that turns out to have no picture covers nothing, so others may be needed in its place.
    do {
      needed = neededInputs(inputs, canvas);
      wake(needed, time);
    } while (inputs.filter((pad) => pad.settle(time)).length > 0);

    // A new input is worth waiting for only when it takes the place of another.
    const isCut = this.#entries.some(({ pad, frame }) => frame && !needed.includes(pad));
    const waits = needed.some(({ demand: { state } }) => state === 'waking' || (state === 'new' && isCut));
    if (waits || needed.some((pad) => pad.awaitsEdit(time))) this.#playOn(time);
    else this.adopt(inputs, needed, background, time);
    const inUse = new Set([...needed, ...this.inputs]);
    for (const pad of inputs) if (!inUse.has(pad)) pad.demand.spare(time);
  }

  /** Their frames are borrowed until the next change of the scene. */
  layersOn(canvas: PictureFormat, time: number): Layer[] {
    return this.#entries.flatMap(({ pad, frame }) => (frame ? pad.layerOf(frame, canvas, time) : []));
  }

  clear(): void {
    for (const { frame } of this.#entries.splice(0)) frame?.release();
  }

  #playOn(time: number): void {
    for (const entry of this.#entries) {
      const { pad, frame } = entry;
      entry.frame = (pad.isAheadOfScene ? frame : (pad.picture ?? frame))?.retain();
      frame?.release();
      void pad.demand.need(time);
    }
  }
}
