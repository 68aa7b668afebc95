import { avImageAlloc, avImageCopy2 } from 'node-av/lib';
import { fitted, type Rectangle, wholeOf } from './compositor/rectangles.js';
import { describeFormat, type PictureFormat, type PictureRequest, samePictureFormat } from './format.js';
import type { VideoFrame } from './frame.js';
import { libavFormat } from './libav-frame.js';
import { PatternPainter } from './patterns.js';
import { VideoFramePool } from './pool.js';
import { VideoScaler } from './scaler.js';

type Shape = Pick<PictureFormat, 'width' | 'height' | 'pixelAspectRatio'>;

/** Where a picture keeps its shape inside another, on whole chroma samples. Undefined when it needs no borders. */
export function areaInside(picture: Shape, outer: Shape): Rectangle | undefined {
  const aspect = (picture.width * picture.pixelAspectRatio) / (picture.height * outer.pixelAspectRatio);
  const fit = fitted(wholeOf(outer), aspect, 'contain');
  const [x, y] = [fit.x & ~1, fit.y & ~1];
  return x + y === 0 ? undefined : { x, y, width: outer.width - 2 * x, height: outer.height - 2 * y };
}

/** Copies a whole picture into another of its format, with its corner at even `x` and `y`. */
function paste(from: VideoFrame, to: VideoFrame, x: number, y: number): void {
  const format = libavFormat(to.format);
  const bytesBefore = x > 0 ? avImageAlloc(x, 2, format, 1).linesizes : [];
  const hasHalfRows = /420|^nv/.test(describeFormat(to.format).libav);
  const [source, target] = [from.memory.planes, to.memory.planes];
  const corners = target.map(({ data, stride }, plane) => {
    const row = hasHalfRows && (plane === 1 || plane === 2) ? y / 2 : y;
    return data.subarray(row * stride + (bytesBefore[plane] ?? 0));
  });
  const [toStrides, fromStrides] = [target.map(({ stride }) => stride), source.map(({ stride }) => stride)];
  const planes = source.map(({ data }) => data);
  avImageCopy2(corners, toStrides, planes, fromStrides, format, from.width, from.height);
}

/** Puts black borders around pictures. One call at a time. */
export class Letterbox {
  readonly #pool = new VideoFramePool();
  #black: VideoFrame | undefined;

  /** A new frame of the `outer` size with `picture` in `area`, which the caller owns. */
  async frame(picture: VideoFrame, area: Rectangle, outer: Shape): Promise<VideoFrame> {
    const wanted = { ...outer, format: picture.format, colorimetry: picture.colorimetry };
    if (!this.#black || !samePictureFormat(this.#black, wanted)) {
      this.close();
      this.#black = await blackPicture(wanted);
    }
    const result = this.#pool.take(wanted, picture);
    paste(this.#black, result, 0, 0);
    paste(picture, result, area.x, area.y);
    return result;
  }

  close(): void {
    this.#black?.release();
    this.#black = undefined;
    this.#pool.clear();
  }
}

async function blackPicture(picture: PictureRequest & Shape): Promise<VideoFrame> {
  const painter = new PatternPainter({ pattern: 'black' }, picture);
  const [black, scaler] = [painter.paint(0, {}), new VideoScaler()];
  try {
    return await scaler.convert(black, picture);
  } finally {
    black.release();
    painter.close();
    scaler.close();
  }
}
