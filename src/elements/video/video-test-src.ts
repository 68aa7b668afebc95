import { z } from 'zod';
import { Source } from '../../core/base/source.js';
import { type Caps, Fraction } from '../../core/caps/index.js';
import { declareElement, type PropertiesOf } from '../../core/declaration.js';
import { PadTemplate } from '../../core/pads/pad-template.js';
import {
  firstFrameFrom,
  framerateOf,
  frameTime,
  pictureOfCaps,
  RAW_VIDEO_CAPS,
} from '../../media/video/caps.js';
import type { PictureFormat } from '../../media/video/format.js';
import type { VideoFrame } from '../../media/video/frame.js';
import { PATTERN_NAMES, PatternPainter } from '../../media/video/patterns.js';
import { VideoScaler } from '../../media/video/scaler.js';
import { fixateTowards } from './fixate.js';

const argb = (value: number) => z.int().min(0).max(0xffffffff).default(value);

const declaration = declareElement({
  name: 'videotestsrc',
  category: 'Source/Video',
  description: 'Makes a test picture',
  differences:
    'It lacks the patterns zone-plate, gamut, chroma-zone-plate and smpte-rp-219, draws the others alike ' +
    'but not the same, ignores the alpha of colours, and skips frames when live and late.',
  ignoredProperties: ['doTimestamp'],
  pads: [new PadTemplate('src', 'src', RAW_VIDEO_CAPS)],
  properties: {
    pattern: z
      .enum(PATTERN_NAMES)
      .meta({
        numbers: {
          smpte: 0,
          snow: 1,
          black: 2,
          white: 3,
          red: 4,
          green: 5,
          blue: 6,
          'checkers-1': 7,
          'checkers-2': 8,
          'checkers-4': 9,
          'checkers-8': 10,
          circular: 11,
          blink: 12,
          smpte75: 13,
          'solid-color': 17,
          ball: 18,
          smpte100: 19,
          bar: 20,
          pinwheel: 21,
          spokes: 22,
          gradient: 23,
          colors: 24,
        },
      })
      .default('smpte')
      .describe('What to draw'),
    foregroundColor: argb(0xffffffff).describe('The colour of solid-color and of shapes, as 0xAARRGGBB'),
    backgroundColor: argb(0xff000000).describe('The colour behind shapes, as 0xAARRGGBB'),
    motion: z
      .enum(['wavy', 'sweep', 'hsweep'])
      .meta({ numbers: { wavy: 0, sweep: 1, hsweep: 2 } })
      .default('wavy')
      .describe("The ball's path"),
    flip: z.boolean().default(false).describe("Swap the ball's colours every second"),
    horizontalSpeed: z.int32().default(0).describe('Scroll to the left by this many pixels a frame'),
    numBuffers: z.int().min(-1).default(-1).describe('How many frames to make; -1 for no end'),
    isLive: z.boolean().default(false).describe('Make frames in real time'),
  },
});

/** How far a live source may fall behind the clock before it skips ahead, in µs. */
const MAX_LAG = 500_000;

export class VideoTestSrc extends Source<PropertiesOf<typeof declaration>> {
  static override readonly declaration = declaration;
  #picture: PictureFormat | undefined;
  #rate = new Fraction(30);
  #painter: PatternPainter | undefined;
  #isPainterStale = false;
  #scaler: VideoScaler | undefined;
  #made = 0;
  /** Where the next frame starts, in µs. Unset before a live source's first. */
  #position: number | undefined;

  protected override get isLive(): boolean {
    return this.properties.isLive;
  }

  protected override fixateCaps(candidates: Caps): Caps {
    const square = { 'pixel-aspect-ratio': new Fraction(1) };
    const wishes = { format: 'I420', width: 320, height: 240, framerate: new Fraction(30), ...square };
    return fixateTowards(candidates, wishes);
  }

  protected override configure(caps: Caps): void {
    this.#picture = pictureOfCaps(caps);
    this.#rate = framerateOf(caps);
    this.#isPainterStale = true;
  }

  protected override propertiesChanged(): void {
    this.#isPainterStale = true;
  }

  protected override seekTo(position: number): void {
    this.#position = position;
  }

  protected create(): VideoFrame | Promise<VideoFrame> | undefined {
    const { numBuffers, foregroundColor: foreground, backgroundColor: background, ...look } = this.properties;
    const picture = this.#picture;
    // A frame rate of 0 asks for one still picture.
    const isStill = this.#rate.numerator === 0;
    if (!picture || this.#made === numBuffers || (isStill && this.#made > 0)) return undefined;
    if (this.#isPainterStale || !this.#painter) {
      this.#painter?.close();
      this.#painter = new PatternPainter({ ...look, foreground, background }, picture);
      this.#isPainterStale = false;
    }
    this.#made++;
    const frame = isStill ? this.#painter.paint(0, { pts: 0 }) : this.#paintNext(this.#painter);
    if (picture.format === frame.format) return frame;
    this.#scaler ??= new VideoScaler();
    return this.#scaler.convert(frame, picture).finally(() => frame.release());
  }

  protected override onStop(): void {
    this.#painter?.close();
    this.#scaler?.close();
    this.#painter = this.#scaler = this.#position = undefined;
    this.#made = 0;
  }

  #paintNext(painter: PatternPainter): VideoFrame {
    const now = this.isLive ? this.runningTime : 0;
    const position = this.#position !== undefined && this.#position >= now - MAX_LAG ? this.#position : now;
    const index = firstFrameFrom(position, this.#rate);
    const pts = frameTime(index, this.#rate);
    this.#position = frameTime(index + 1, this.#rate);
    return painter.paint(index, { pts, duration: this.#position - pts });
  }
}
