import { AV_PIX_FMT_GRAY8 } from 'node-av/constants';
import { avImageCopy2 } from 'node-av/lib';
import type { Size } from '../format.js';
import type { Plane } from '../frame.js';
import { chromaOf, type Rectangle } from './rectangles.js';

/** A plane of bytes in the kernels' memory. */
export interface Surface extends Size {
  readonly address: number;
  readonly stride: number;
}

export type YuvSurfaces = readonly [luma: Surface, cb: Surface, cr: Surface];

/** Rows start on this many bytes, which also leaves the room that kernels read past a row's end. */
const ALIGNMENT = 64;
const aligned = (bytes: number): number => Math.ceil(bytes / ALIGNMENT) * ALIGNMENT;

/** Hands out the kernels' memory from an address upwards. */
export class Arena {
  constructor(public end = ALIGNMENT) {}

  block(bytes: number): number {
    const address = this.end;
    this.end += aligned(bytes) + ALIGNMENT;
    return address;
  }

  surface({ width, height }: Size): Surface {
    const stride = aligned(width);
    return { address: this.block(stride * height), stride, width, height };
  }

  yuv(area: Rectangle): YuvSurfaces {
    return [this.surface(area), this.surface(chromaOf(area)), this.surface(chromaOf(area))];
  }
}

export function partOf({ address, stride }: Surface, { x, y, width, height }: Rectangle): Surface {
  return { address: address + y * stride + x, stride, width, height };
}

export function yuvPartOf([luma, cb, cr]: YuvSurfaces, area: Rectangle): YuvSurfaces {
  return [partOf(luma, area), partOf(cb, chromaOf(area)), partOf(cr, chromaOf(area))];
}

export const YUV_PLANES = [0, 1, 2] as const;

/** `area` in the samples of plane 0, 1 or 2. */
export const inPlane = (area: Rectangle, plane: number): Rectangle => (plane === 0 ? area : chromaOf(area));

/** libav copies into shared memory several times faster than a typed array does. */
export function copyPlane(to: Plane, from: Plane, { width, height }: Size): void {
  avImageCopy2([to.data], [to.stride], [from.data], [from.stride], AV_PIX_FMT_GRAY8, width, height);
}
