import { Filter, type FilterContext, FilterGraph, type Frame } from 'node-av/lib';
import { check } from '../libav.js';

/** The libavfilter steps for each clockwise turn, as a name and its arguments. */
const TURNS: Readonly<Record<number, readonly (readonly [string, string?])[]>> = {
  90: [['transpose', 'dir=clock']],
  180: [['hflip'], ['vflip'], ['copy']],
  270: [['transpose', 'dir=cclock']],
};

/** Turns decoded pictures upright, off the event loop. One call at a time. */
export class Rotator {
  readonly #degrees: number;
  #chain: { graph: FilterGraph; input: string; source: FilterContext; sink: FilterContext } | undefined;

  constructor(degrees: number) {
    if (!TURNS[degrees]) throw new RangeError(`rotation must be 90, 180 or 270, not ${degrees}`);
    this.#degrees = degrees;
  }

  /** Replaces the frame's picture with the turned one. */
  async turn(frame: Frame): Promise<void> {
    const { width, height, format, colorSpace, colorRange } = frame;
    const input = `video_size=${width}x${height}:pix_fmt=${format}:time_base=1/1000000:colorspace=${colorSpace}:range=${colorRange}`;
    if (this.#chain?.input !== input) this.close();
    const { source, sink } = this.#chain ?? (await this.#open(input));
    check(await source.buffersrcAddFrame(frame), 'rotate a picture');
    frame.unref();
    check(await sink.buffersinkGetFrame(frame), 'rotate a picture');
  }

  close(): void {
    this.#chain?.graph.free();
    this.#chain = undefined;
  }

  async #open(input: string): Promise<{ source: FilterContext; sink: FilterContext }> {
    const graph = new FilterGraph();
    graph.alloc();
    graph.nbThreads = 1;
    const add = (name: string, options?: string, after?: FilterContext): FilterContext => {
      const filter = Filter.getByName(name);
      const context = filter && graph.createFilter(filter, name, options);
      if (!context) throw new Error(`cannot rotate a picture: libav's ${name} filter refused it`);
      if (after) check(after.link(0, context, 0), 'rotate a picture');
      return context;
    };
    const source = add('buffer', input);
    let last = source;
    for (const [name, options] of TURNS[this.#degrees] ?? []) last = add(name, options, last);
    this.#chain = { graph, input, source, sink: add('buffersink', undefined, last) };
    check(await graph.config(), 'rotate a picture');
    return this.#chain;
  }
}
