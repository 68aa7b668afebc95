import { type Colorimetry, sameColorimetry } from '../format.js';
import type { PictureMemory, Plane } from '../frame.js';
import type { DrawList, Workspace } from './draw-list.js';
import type { KernelThread } from './kernel-thread.js';
import type { Placement } from './placement.js';
import { chromaOf, wholeOf } from './rectangles.js';
import {
  type Arena,
  copyPlane,
  inPlane,
  type Surface,
  YUV_PLANES,
  type YuvSurfaces,
  yuvPartOf,
} from './surfaces.js';

/** One layer's share of the kernels' memory, for as long as the layout stays the same. */
export class Tile {
  /** The pixels that it was last scaled from. */
  content: PictureMemory | undefined;
  readonly placement: Omit<Placement, 'frame'>;
  readonly #source: YuvSurfaces;
  readonly #onCanvas: YuvSurfaces;
  readonly #scaled: YuvSurfaces;
  readonly #alpha: { readonly source: Surface; readonly luma: Surface; readonly chroma: Surface } | undefined;

  constructor({ frame, ...placement }: Placement, canvas: YuvSurfaces, arena: Arena) {
    const { shown, isAlone, hasAlpha } = placement;
    this.placement = placement;
    this.#source = arena.yuv(wholeOf(frame));
    this.#onCanvas = yuvPartOf(canvas, shown);
    this.#scaled = isAlone ? this.#onCanvas : arena.yuv(shown);
    this.#alpha = hasAlpha
      ? { source: arena.surface(frame), luma: arena.surface(shown), chroma: arena.surface(chromaOf(shown)) }
      : undefined;
  }

  /** Copies the planes of an I420 or A420 picture into the kernels' memory. */
  load(planes: readonly Plane[], thread: KernelThread): void {
    const sources = this.#alpha ? [...this.#source, this.#alpha.source] : this.#source;
    for (const [index, surface] of sources.entries()) {
      const { address, stride, height } = surface;
      copyPlane({ data: thread.bytes(address, stride * height), stride }, planes[index] as Plane, surface);
    }
  }

  /** Lists the calls that bring what was loaded to the canvas's colours and to its own size. */
  scale(from: Colorimetry, to: Colorimetry, list: DrawList, workspace: Workspace): void {
    if (!sameColorimetry(from, to)) list.recolor(this.#source, from, to);
    const scale = (target: Surface, source: Surface, plane: number): void => {
      const [picture, shown] = [inPlane(this.placement.picture, plane), inPlane(this.placement.shown, plane)];
      list.scale(target, source, { ...picture, x: picture.x - shown.x, y: picture.y - shown.y }, workspace);
    };
    for (const plane of YUV_PLANES) scale(this.#scaled[plane], this.#source[plane], plane);
    if (!this.#alpha) return;
    scale(this.#alpha.luma, this.#alpha.source, 0);
    scale(this.#alpha.chroma, this.#alpha.source, 1);
  }

  /** Lists the calls that put it on the canvas. A tile that is alone was scaled straight there. */
  draw(list: DrawList): void {
    const { isAlone, isOpaque, opacity } = this.placement;
    if (isAlone) return;
    for (const plane of YUV_PLANES) {
      const mask = plane === 0 ? this.#alpha?.luma : this.#alpha?.chroma;
      if (isOpaque) list.copy(this.#onCanvas[plane], this.#scaled[plane]);
      else list.blend(this.#onCanvas[plane], this.#scaled[plane], opacity, mask);
    }
  }
}
