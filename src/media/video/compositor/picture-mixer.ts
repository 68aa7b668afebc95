import type { BufferTiming } from '../../../core/buffer.js';
import { describeFormat, type PictureFormat, samePictureFormat } from '../format.js';
import type { VideoFrame } from '../frame.js';
import { PlaneReader } from '../plane-reader.js';
import { VideoFramePool } from '../pool.js';
import { VideoScaler } from '../scaler.js';
import { type Background, Canvas } from './canvas.js';
import { DrawList, type Workspace, workspaceFor } from './draw-list.js';
import { KernelThread } from './kernel-thread.js';
import { type Layer, type Placement, place } from './placement.js';
import { uncovered, wholeOf } from './rectangles.js';
import { Arena } from './surfaces.js';
import { Tile } from './tile.js';

interface Layout {
  /** Equal for placements that differ only in their pixels. */
  readonly signature: string;
  readonly tiles: readonly Tile[];
  readonly workspace: Workspace;
}

function signatureOf(placements: readonly Placement[]): string {
  return JSON.stringify(placements.map(({ frame, ...placement }) => [frame.width, frame.height, placement]));
}

function fillsCanvasAsItIs({ frame, picture, shown, isOpaque }: Placement, canvas: PictureFormat): boolean {
  const isWhole = [picture, shown].every(
    ({ width, height }) => width === canvas.width && height === canvas.height,
  );
  return isOpaque && isWhole && samePictureFormat(frame, canvas);
}

/** Draws layers onto an I420 canvas, off the event loop, and only what changed. One call at a time. */
export class PictureMixer {
  /** How many pictures it has scaled. */
  scaled = 0;
  readonly #thread: KernelThread;
  readonly #pool = new VideoFramePool();
  readonly #reader = new PlaneReader();
  /** For layers in other pixel formats, by their place in the layout. */
  readonly #converters = new Map<number, VideoScaler>();
  #canvas: Canvas | undefined;
  #layout: Layout | undefined;
  /** A copy of the canvas as it stands. */
  #output: VideoFrame | undefined;

  private constructor(thread: KernelThread) {
    this.#thread = thread;
  }

  static async start(): Promise<PictureMixer> {
    return new PictureMixer(await KernelThread.start());
  }

  /** Mixes `layers`, the bottom one first, which must stay alive meanwhile. The caller owns the result. */
  async mix(
    layers: readonly Layer[],
    picture: PictureFormat,
    background: Background,
    timing: BufferTiming,
  ): Promise<VideoFrame> {
    const placements = place(layers, picture);
    const top = placements.at(-1);
    if (top && fillsCanvasAsItIs(top, picture)) return top.frame.retimed({ discont: false, ...timing });

    const canvas = this.#canvasFor(picture, background);
    try {
      const { calls } = await this.#plan(canvas, placements);
      if (calls.length > 0) await this.#thread.run(calls);
      if (calls.length > 0 || !this.#output) {
        this.#dropOutput();
        this.#output = this.#pool.take(picture);
        canvas.copyTo(this.#output);
      }
      return this.#output.retimed(timing);
    } catch (error) {
      this.#layout = undefined;
      throw error;
    }
  }

  async close(): Promise<void> {
    this.#dropOutput();
    this.#pool.clear();
    this.#reader.close();
    this.#closeConverters(0);
    await this.#thread.stop();
  }

  #canvasFor(picture: PictureFormat, background: Background): Canvas {
    if (this.#canvas?.background !== background || !samePictureFormat(this.#canvas.picture, picture)) {
      this.#canvas = new Canvas(picture, background, this.#thread);
      this.#layout = undefined;
    }
    return this.#canvas;
  }

  async #plan(canvas: Canvas, placements: readonly Placement[]): Promise<DrawList> {
    const list = new DrawList();
    const signature = signatureOf(placements);
    const covers = placements.filter(({ isOpaque }) => isOpaque).map(({ shown }) => shown);
    if (this.#layout?.signature !== signature) {
      this.#layout = this.#layOut(canvas, placements, signature);
      for (const area of uncovered(wholeOf(canvas.picture), covers)) canvas.clear(area, list);
    }
    const { tiles, workspace } = this.#layout;

    let isStackChanged = false;
    for (const [index, tile] of tiles.entries()) {
      const { frame } = placements[index] as Placement;
      if (tile.content === frame.memory) continue;
      const planar = await this.#toPlanar(frame, index, canvas.picture);
      try {
        tile.load(this.#reader.read(planar), this.#thread);
      } finally {
        planar.release();
      }
      tile.scale(planar.colorimetry, canvas.picture.colorimetry, list, workspace);
      tile.content = frame.memory;
      this.scaled++;
      isStackChanged ||= !tile.placement.isAlone;
    }
    if (!isStackChanged) return list;

    for (const { shown, isOpaque } of placements) {
      if (!isOpaque) for (const area of uncovered(shown, covers)) canvas.clear(area, list);
    }
    for (const tile of tiles) tile.draw(list);
    return list;
  }

  #layOut(canvas: Canvas, placements: readonly Placement[], signature: string): Layout {
    const arena = new Arena(canvas.end);
    const tiles = placements.map((placement) => new Tile(placement, canvas.surfaces, arena));
    const sizes = [canvas.picture, ...placements.map(({ frame }) => frame)];
    const workspace = workspaceFor(arena, {
      width: Math.max(...sizes.map(({ width }) => width)),
      height: Math.max(...sizes.map(({ height }) => height)),
    });
    this.#thread.bytes(0, arena.end);
    this.#closeConverters(tiles.length);
    return { signature, tiles, workspace };
  }

  /** The frame as I420 or A420, in a reference that the caller owns. */
  #toPlanar(frame: VideoFrame, index: number, canvas: PictureFormat): VideoFrame | Promise<VideoFrame> {
    const { model, alpha } = describeFormat(frame.format);
    const format = alpha ? 'A420' : 'I420';
    if (frame.format === format) return frame.retain();
    const converter = this.#converters.get(index) ?? new VideoScaler();
    this.#converters.set(index, converter);
    // swscale changes a YUV matrix by way of RGB, which the kernels do far cheaper.
    const { colorimetry } = model === 'yuv' ? frame : canvas;
    return converter.convert(frame, { format, width: frame.width, height: frame.height, colorimetry });
  }

  #closeConverters(from: number): void {
    for (const [index, converter] of this.#converters) {
      if (index < from) continue;
      converter.close();
      this.#converters.delete(index);
    }
  }

  #dropOutput(): void {
    this.#output?.release();
    this.#output = undefined;
  }
}
