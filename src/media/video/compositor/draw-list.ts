import { rgbToYuv, type Triple, yuvToRgb } from '../color.js';
import type { Colorimetry, Size } from '../format.js';
import type { KernelCall } from './kernel-thread.js';
import { type Rectangle, wholeOf } from './rectangles.js';
import { type Arena, partOf, type Surface, type YuvSurfaces } from './surfaces.js';

/** Memory that scaling needs for itself. */
export interface Workspace {
  readonly scratch: number;
  /** Two planes that take turns at holding a halved picture. */
  readonly halves: readonly [Surface, Surface];
}

/** A workspace for sources and results of up to this size. */
export function workspaceFor(arena: Arena, largest: Size): Workspace {
  const scratch = arena.block(18 * largest.width + 1024);
  return { scratch, halves: [arena.surface(largest), arena.surface(largest)] };
}

const area = (surface: Surface): number[] => [surface.address, surface.stride, surface.width, surface.height];

/** Collects the kernel calls for one picture, so that they cost one trip to the kernels' thread. */
export class DrawList {
  readonly calls: KernelCall[] = [];

  fill(target: Surface, value: number): void {
    this.calls.push(['fill', ...area(target), value]);
  }

  copy(target: Surface, source: Surface): void {
    this.calls.push(['copy', ...area(target), source.address, source.stride]);
  }

  /** `mask` is a plane of alpha of the source's size. */
  blend(target: Surface, source: Surface, opacity: number, mask?: Surface): void {
    const values = [...area(target), source.address, source.stride, Math.round(opacity * 32767)];
    this.calls.push(mask ? ['blendMasked', ...values, mask.address] : ['blend', ...values]);
  }

  /** Fills `target` from `source` as it would look at `placed`, which is measured from the target's corner. */
  scale(target: Surface, source: Surface, placed: Rectangle, { scratch, halves }: Workspace): void {
    const { width, height } = source;
    if (width === placed.width && height === placed.height) {
      this.copy(target, partOf(source, { ...wholeOf(target), x: -placed.x, y: -placed.y }));
    } else if (width > 2 * placed.width || height > 2 * placed.height) {
      // Two taps would skip samples, and fine detail would flicker. Halving first makes all of them count.
      const halve = (from: number, to: number): number => (from > 2 * to ? Math.ceil(from / 2) : from);
      const size = wholeOf({ width: halve(width, placed.width), height: halve(height, placed.height) });
      const halved = partOf(halves[0], size);
      this.scale(halved, source, size, { scratch, halves });
      this.scale(target, halved, placed, { scratch, halves: [halves[1], halves[0]] });
    } else {
      const window = [placed.width, placed.height, -placed.x, -placed.y];
      this.calls.push(['scale', ...area(target), ...area(source), ...window, scratch]);
    }
  }

  recolor([luma, cb, cr]: YuvSurfaces, from: Colorimetry, to: Colorimetry): void {
    const [oldBlack, newBlack] = [from.fullRange ? 0 : 16, to.fullRange ? 0 : 16];
    const gains = (y: number, blue: number, red: number): Triple => {
      const moved = rgbToYuv(yuvToRgb([oldBlack + y, 128 + blue, 128 + red], from), to);
      const gain = (change: number): number => Math.round(change * 2 ** 14);
      return [gain(moved[0] - newBlack), gain(moved[1] - 128), gain(moved[2] - 128)];
    };
    const [[yY], [yCb, cbCb, crCb], [yCr, cbCr, crCr]] = [gains(1, 0, 0), gains(0, 1, 0), gains(0, 0, 1)];
    const matrix = [oldBlack, newBlack, yY, yCb, yCr, cbCb, cbCr, crCb, crCr];
    this.calls.push(['recolor', ...area(luma), cb.address, cr.address, cb.stride, ...matrix]);
  }
}
