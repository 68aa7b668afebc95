import { randomFillSync } from 'node:crypto';
import type { BufferTiming } from '../../core/buffer.js';
import { yuvBytes } from './color.js';
import type { PictureFormat, Size } from './format.js';
import type { VideoFrame } from './frame.js';
import { VideoFramePool } from './pool.js';

export interface PatternSettings {
  readonly pattern: PatternName;
  /** 0xRRGGBB. */
  readonly foreground?: number;
  readonly background?: number;
  /** The ball's path. */
  readonly motion?: 'wavy' | 'sweep' | 'hsweep';
  /** Swaps the colours of the ball and its background every second. */
  readonly flip?: boolean;
  /** Scrolls to the left by this many pixels a frame. */
  readonly horizontalSpeed?: number;
}

type Style = Required<Omit<PatternSettings, 'pattern'>>;

/** Which frame is being drawn. */
interface Moment {
  readonly index: number;
  readonly seconds: number;
}

/** Paints on an I420 frame. Positions are in fractions of its width and height. */
class Brush {
  constructor(readonly frame: VideoFrame) {}

  fill(rgb: number, left = 0, top = 0, right = 1, bottom = 1): void {
    yuvBytes(rgb, this.frame.colorimetry).forEach((value, index) => {
      const { data, stride } = this.frame.plane(index);
      const at = (fraction: number, side: number): number => {
        const pixel = Math.round(Math.min(1, Math.max(0, fraction)) * side);
        return index === 0 ? pixel : (pixel + 1) >> 1;
      };
      const [from, to] = [at(left, this.frame.width), at(right, this.frame.width)];
      for (let y = at(top, this.frame.height), end = at(bottom, this.frame.height); y < end; y++) {
        data.fill(value, y * stride + from, y * stride + to);
      }
    });
  }

  bars(colors: readonly number[], top = 0, bottom = 1, right = 1): void {
    const width = right / colors.length;
    for (const [index, rgb] of colors.entries())
      this.fill(rgb, index * width, top, (index + 1) * width, bottom);
  }

  /** Grey noise from a corner to the bottom right. */
  snow(left: number, top: number): void {
    const { width, height } = this.frame;
    const { data, stride } = this.frame.plane(0);
    const from = Math.round(left * width);
    noise ??= randomFillSync(Buffer.alloc(1 << 16)).map((value) => 16 + ((value * 220) >> 8));
    for (let y = Math.round(top * height); y < height; y++) {
      const start = Math.floor(Math.random() * (noise.length - width));
      data.set(noise.subarray(start, start + width - from), y * stride + from);
    }
  }

  checkers(side: number): void {
    const { width, height } = this.frame;
    this.fill(0);
    const { data, stride } = this.frame.plane(0);
    for (let y = 0; y < height; y++) {
      for (let x = 0; x < width; x++) if ((x ^ y) & side) data[y * stride + x] = 235;
    }
  }

  /** Blends from `from` to `to` by `share` of each pixel, whose position is given from the centre. */
  shade(from: number, to: number, share: (x: number, y: number) => number): void {
    const { width, height, colorimetry } = this.frame;
    const [start, end] = [yuvBytes(from, colorimetry), yuvBytes(to, colorimetry)];
    for (const index of [0, 1, 2] as const) {
      const { data, stride } = this.frame.plane(index);
      const step = index === 0 ? 1 : 2;
      for (let y = 0; y * step < height; y++) {
        for (let x = 0; x * step < width; x++) {
          const part = share(x * step - width / 2, y * step - height / 2);
          data[y * stride + x] = Math.round(start[index] + part * (end[index] - start[index]));
        }
      }
    }
  }

  scroll(pixels: number): void {
    for (const index of [0, 1, 2]) {
      const { data, stride } = this.frame.plane(index);
      const step = index === 0 ? 1 : 2;
      const width = Math.ceil(this.frame.width / step);
      const shift = ((Math.round(pixels / step) % width) + width) % width;
      const wrapped = Buffer.allocUnsafe(shift);
      for (let y = 0; y * step < this.frame.height; y++) {
        const row = y * stride;
        data.copy(wrapped, 0, row, row + shift);
        data.copyWithin(row, row + shift, row + width).set(wrapped, row + width - shift);
      }
    }
  }

  /** `across` and `down` run from -1 to 1. */
  ball(rgb: number, across: number, down: number): void {
    const { width, height } = this.frame;
    const radius = Math.max(2, Math.round(Math.min(width, height) / 12));
    const x = radius + (0.5 + 0.5 * across) * (width - 2 * radius);
    const y = radius + (0.5 + 0.5 * down) * (height - 2 * radius);
    for (let row = -radius; row < radius; row += 2) {
      const half = Math.sqrt(radius ** 2 - (row + 1) ** 2);
      this.fill(rgb, (x - half) / width, (y + row) / height, (x + half) / width, (y + row + 2) / height);
    }
  }
}

let noise: Uint8Array | undefined;

interface Pattern {
  /** Drawn once. */
  still(brush: Brush, style: Style): void;
  /** Drawn over a copy of the still part, for each frame. */
  moving?(brush: Brush, style: Style, moment: Moment): void;
}

const BARS = [0xffffff, 0xffff00, 0x00ffff, 0x00ff00, 0xff00ff, 0xff0000, 0x0000ff];
const solid = (rgb: number): Pattern => ({ still: (brush) => brush.fill(rgb) });
const checkers = (side: number): Pattern => ({ still: (brush) => brush.checkers(side) });
const backdrop: Pattern['still'] = (brush, { background }) => brush.fill(background);
const shaded = (share: (x: number, y: number, size: Size) => number): Pattern => ({
  still: (brush, { foreground, background }) =>
    brush.shade(background, foreground, (x, y) => share(x, y, brush.frame)),
});
const RAYS = 19;

const ball: Pattern = {
  still: backdrop,
  moving(brush, { foreground, background, motion, flip }, { index, seconds }) {
    const isFlipped = flip && Math.floor(seconds) % 2 === 1;
    if (isFlipped) brush.fill(foreground);
    const color = isFlipped ? background : foreground;
    const angle =
      motion === 'wavy' ? (Math.PI * index) / 100 : (seconds % 1) * Math.PI * (motion === 'sweep' ? 2 : 1);
    brush.ball(color, Math.sin(angle), motion === 'wavy' ? Math.sin(Math.SQRT2 * angle) : -Math.cos(angle));
  },
};

const PATTERNS = {
  smpte: {
    still(brush) {
      brush.fill(0);
      brush.bars(BARS, 0, 2 / 3);
      brush.bars([0x0000ff, 0, 0xff00ff, 0, 0x00ffff, 0, 0xffffff], 2 / 3, 3 / 4);
      brush.bars([0x00214c, 0xffffff, 0x32006a], 3 / 4, 1, 1 / 2);
      brush.fill(0x131313, 2 / 3, 3 / 4, 3 / 4);
    },
    moving: (brush) => brush.snow(3 / 4, 3 / 4),
  },
  snow: { ...solid(0), moving: (brush) => brush.snow(0, 0) },
  black: solid(0),
  white: solid(0xffffff),
  red: solid(0xff0000),
  green: solid(0x00ff00),
  blue: solid(0x0000ff),
  'checkers-1': checkers(1),
  'checkers-2': checkers(2),
  'checkers-4': checkers(4),
  'checkers-8': checkers(8),
  circular: shaded((x, y, { width }) => 0.5 + 0.5 * Math.sin((200 * (x * x + y * y)) / width ** 2)),
  blink: {
    still: backdrop,
    moving(brush, { foreground }, { index }) {
      if (index % 2) brush.fill(foreground);
    },
  },
  smpte75: { still: (brush) => brush.bars(BARS.map((rgb) => rgb & 0xbfbfbf)) },
  'solid-color': { still: (brush, { foreground }) => brush.fill(foreground) },
  ball,
  smpte100: { still: (brush) => brush.bars(BARS) },
  bar: shaded((x, _y, { width }) => Number(x + width / 2 < width / 7)),
  pinwheel: shaded((x, y) => Number(Math.sin(RAYS * Math.atan2(y, x)) > 0)),
  spokes: shaded((x, y) => Number(Math.abs(Math.sin(RAYS * Math.atan2(y, x))) * Math.hypot(x, y) < RAYS)),
  gradient: shaded((_x, y, { height }) => 0.5 + y / height),
  colors: {
    still({ frame }) {
      for (const index of [0, 1, 2]) {
        const { data, stride } = frame.plane(index);
        const [width, height] = [Math.ceil(frame.width / 2), Math.ceil(frame.height / 2)];
        if (index === 0) data.fill(128);
        else
          for (let at = 0; at < width * height; at++) {
            const [x, y] = [at % width, Math.floor(at / width)];
            data[y * stride + x] = 256 * (index === 1 ? x / width : y / height);
          }
      }
    },
  },
} satisfies Record<string, Pattern>;

export type PatternName = keyof typeof PATTERNS;
export const PATTERN_NAMES = Object.keys(PATTERNS) as [PatternName, ...PatternName[]];

/** Makes the I420 frames of a test pattern. A still pattern is one picture under many timestamps. */
export class PatternPainter {
  readonly #pattern: Pattern;
  readonly #style: Style;
  readonly #pool = new VideoFramePool();
  readonly #still: VideoFrame;

  constructor(
    { pattern, ...style }: PatternSettings,
    picture: Omit<PictureFormat, 'format' | 'colorimetry'>,
  ) {
    const { width, height, pixelAspectRatio } = picture;
    this.#pattern = PATTERNS[pattern];
    this.#style = {
      foreground: 0xffffff,
      background: 0,
      motion: 'wavy',
      flip: false,
      horizontalSpeed: 0,
      ...style,
    };
    this.#still = this.#pool.take({ format: 'I420', width, height, pixelAspectRatio });
    this.#pattern.still(new Brush(this.#still), this.#style);
  }

  /** Frame number `index`, which the caller owns. */
  paint(index: number, timing: BufferTiming): VideoFrame {
    const { horizontalSpeed } = this.#style;
    if (!this.#pattern.moving && !horizontalSpeed) return this.#still.retimed(timing);
    const frame = this.#pool.take(this.#still, timing);
    for (const plane of [0, 1, 2]) frame.plane(plane).data.set(this.#still.plane(plane).data);
    const brush = new Brush(frame);
    this.#pattern.moving?.(brush, this.#style, { index, seconds: (timing.pts ?? 0) / 1e6 });
    if (horizontalSpeed) brush.scroll(horizontalSpeed * index);
    return frame;
  }

  close(): void {
    this.#pool.clear();
    this.#still.release();
  }
}
