import type { Size } from '../video/format.js';
import type { VideoFrame } from '../video/frame.js';
import { VideoFramePool } from '../video/pool.js';
import { drawText, type Font } from './draw-text.js';
import { filterPicture } from './video-chain.js';

/** Red, green, blue and alpha, each from 0 to 255. */
export type Rgba = readonly [number, number, number, number];

export interface TextPicture extends Size {
  readonly text: string;
  readonly font: Font;
  readonly color: Rgba;
  readonly background: Rgba;
  readonly align: 'left' | 'center' | 'right';
}

function blank(format: 'GRAY8' | 'RGBA', size: Size): VideoFrame {
  const pool = new VideoFramePool();
  const frame = pool.take({ format, ...size });
  pool.clear();
  frame.plane(0).data.fill(0);
  return frame;
}

/** Draws in white on black, and lends the result to `read`. */
async function withMask<T>(size: Size, filters: string, read: (mask: VideoFrame) => T): Promise<T> {
  const black = blank('GRAY8', size);
  const mask = await filterPicture(black, filters, 'GRAY8').finally(() => black.release());
  try {
    return read(mask);
  } finally {
    mask.release();
  }
}

/** libavfilter does not tell a text's size, so this finds where its box ends on a strip one pixel thick. */
function measure(text: string, font: Font, strip: Size): Promise<number> {
  const box = drawText(text, font, { box: 1, boxcolor: 'white', fontcolor: 'white' });
  return withMask(strip, box, (mask) => {
    const { data, stride } = mask.plane(0);
    const step = strip.height > 1 ? stride : 1;
    let length = strip.width * strip.height;
    while (length > 0 && data[(length - 1) * step] === 0) length--;
    return length;
  });
}

/** The pixel for each coverage. A clear one keeps the text's colour, so that scaling leaves no dark fringe. */
function paletteOf(color: Rgba, background: Rgba): Uint32Array {
  const bytes = new Uint8ClampedArray(4 * 256);
  for (let coverage = 0; coverage < 256; coverage++) {
    const ink = (color[3] * coverage) / 255;
    const alpha = ink + background[3] * (1 - ink / 255);
    const share = alpha > 0 ? ink / alpha : 1;
    const mixed = ([0, 1, 2] as const).map((at) => color[at] * share + background[at] * (1 - share));
    bytes.set([...mixed, alpha], 4 * coverage);
  }
  return new Uint32Array(bytes.buffer);
}

/** drawtext blends wrongly on a picture that is not opaque, so it only gives the coverage. */
function paint(mask: VideoFrame, palette: Uint32Array): VideoFrame {
  const { width, height } = mask;
  const picture = blank('RGBA', { width, height });
  const [from, to] = [mask.plane(0), picture.plane(0)];
  for (let y = 0; y < height; y++) {
    const row = new Uint32Array(to.data.buffer, to.data.byteOffset + y * to.stride, width);
    for (let x = 0; x < width; x++) row[x] = palette[from.data[y * from.stride + x] as number] as number;
  }
  return picture;
}

/** An RGBA picture of a text, which the caller owns. A side of 0 fits the text, up to that of `most`. */
export async function drawTextPicture(wanted: TextPicture, most: Size): Promise<VideoFrame> {
  const { text, font, align } = wanted;
  const margin = Math.ceil(font.size / 4);
  const fitted = async (side: 'width' | 'height'): Promise<number> => {
    const length = (await measure(text, font, { width: 1, height: 1, [side]: most[side] })) + 2 * margin;
    if (length <= most[side]) return length + (length % 2);
    throw new RangeError(
      `the text needs a ${side} of over ${most[side]} pixels: shorten it or lower its size`,
    );
  };
  const size = {
    width: wanted.width || (await fitted('width')),
    height: wanted.height || (await fitted('height')),
  };
  const x = { left: margin, center: 'floor((w-tw)/2)', right: `w-tw-${margin}` }[align];
  const filters = drawText(text, font, { x, y: 'floor((h-th)/2)', text_align: align, fontcolor: 'white' });
  return withMask(size, filters, (mask) => paint(mask, paletteOf(wanted.color, wanted.background)));
}
