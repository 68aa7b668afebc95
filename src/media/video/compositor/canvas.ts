import { yuvBytes } from '../color.js';
import type { PictureFormat } from '../format.js';
import type { VideoFrame } from '../frame.js';
import type { DrawList } from './draw-list.js';
import type { KernelThread } from './kernel-thread.js';
import { type Rectangle, wholeOf } from './rectangles.js';
import {
  Arena,
  copyPlane,
  partOf,
  type Surface,
  YUV_PLANES,
  type YuvSurfaces,
  yuvPartOf,
} from './surfaces.js';

/** A colour as 0xRRGGBB, or grey squares. */
export type Background = number | 'checker';

const CHECKER = { side: 8, dark: 80, light: 160 };

/** The picture being mixed, at the start of the kernels' memory. It keeps its content between frames. */
export class Canvas {
  readonly surfaces: YuvSurfaces;
  /** The first address after it. */
  readonly end: number;
  readonly #checker: Surface | undefined;

  constructor(
    readonly picture: PictureFormat,
    readonly background: Background,
    readonly thread: KernelThread,
  ) {
    const arena = new Arena();
    this.surfaces = arena.yuv(wholeOf(picture));
    this.#checker = background === 'checker' ? this.#drawChecker(arena.surface(picture)) : undefined;
    this.end = arena.end;
  }

  /** Lists the calls that put the background back in `area`. */
  clear(area: Rectangle, list: DrawList): void {
    const color = yuvBytes(this.background === 'checker' ? 0 : this.background, this.picture.colorimetry);
    const parts = yuvPartOf(this.surfaces, area);
    for (const plane of YUV_PLANES) {
      if (plane === 0 && this.#checker) list.copy(parts[plane], partOf(this.#checker, area));
      else list.fill(parts[plane], color[plane]);
    }
  }

  copyTo(frame: VideoFrame): void {
    for (const [index, surface] of this.surfaces.entries()) {
      const { address, stride, height } = surface;
      copyPlane(frame.plane(index), { data: this.thread.bytes(address, stride * height), stride }, surface);
    }
  }

  #drawChecker(surface: Surface): Surface {
    const { address, stride, height } = surface;
    const bytes = this.thread.bytes(address, stride * height);
    const { side, dark, light } = CHECKER;
    const row = Uint8Array.from({ length: stride + side }, (_, x) => (x & side ? light : dark));
    for (let y = 0; y < height; y++) bytes.set(row.subarray(y & side, (y & side) + stride), y * stride);
    return surface;
  }
}
