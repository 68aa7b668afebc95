import { AVERROR_EAGAIN, AVERROR_EOF } from 'node-av/constants';
import { Filter, type FilterContext, FilterGraph, FilterInOut, type Frame } from 'node-av/lib';
import { quote } from '../../core/schema-errors.js';
import { check } from '../libav.js';

type Options = Readonly<Record<string, string | number>>;

/** libavfilter unescapes twice: once for the graph, and once for a filter's options. */
const escapeValue = (value: string | number): string => String(value).replace(/[\\':,;[\]=\s]/g, '\\\\\\$&');

/** One filter of a chain. Whatever its values hold, they stay values. */
export function step(name: string, options: Options): string {
  const pairs = Object.entries(options).map(([key, value]) => `${key}=${escapeValue(value)}`);
  return pairs.length > 0 ? `${name}=${pairs.join(':')}` : name;
}

/** The source of a chain for pictures like this one, timed in microseconds. */
export function sourceFor(picture: Frame): string {
  const { width, height, format, colorSpace, colorRange, sampleAspectRatio: shape } = picture;
  const size = { video_size: `${width}x${height}`, pixel_aspect: `${shape.num || 1}/${shape.den || 1}` };
  const colors = { pix_fmt: format, colorspace: colorSpace, range: colorRange };
  return step('buffer', { ...size, ...colors, time_base: '1/1000000' });
}

/** Throws unless libavfilter takes the options of these filters, as far as it can tell without an input. */
export function checkFilters(filters: string, label: string): void {
  const graph = new FilterGraph();
  graph.alloc();
  graph.nbThreads = 1;
  const result = graph.parse2(filters);
  graph.free();
  check(result, `build ${label}`);
}

/** A libavfilter graph with one input and one output. It works off the event loop. One call at a time. */
export class LibavChain {
  readonly sink: FilterContext;
  readonly #graph = new FilterGraph();
  readonly #source: FilterContext;

  private constructor(source: string) {
    const [, name = '', options] = /^(\w+)=(.*)$/s.exec(source) ?? [];
    this.#graph.alloc();
    this.#graph.nbThreads = 1;
    const add = (kind: string, args?: string): FilterContext => {
      const context = this.#graph.createFilter(Filter.getByName(kind) as Filter, kind, args);
      if (context) return context;
      this.close();
      throw new Error(`libavfilter does not take the format ${options}`);
    };
    this.#source = add(name, options);
    this.sink = add(`${name}sink`);
  }

  /**
   * @param source a `buffer` or `abuffer` step
   * @param label how errors name the chain
   */
  static async open(source: string, filters: string, label = quote(filters)): Promise<LibavChain> {
    const chain = new LibavChain(source);
    try {
      const inputs = FilterInOut.createList([{ name: 'out', filterCtx: chain.sink, padIdx: 0 }]);
      const outputs = FilterInOut.createList([{ name: 'in', filterCtx: chain.#source, padIdx: 0 }]);
      const parsed = chain.#graph.parsePtr(filters, inputs, outputs);
      inputs?.free();
      outputs?.free();
      check(parsed, `build ${label}`);
      check(await chain.#graph.config(), `run ${label} on this input`);
      return chain;
    } catch (error) {
      chain.close();
      throw error;
    }
  }

  /** Takes the frame's content, or null for the end. The work is left to `receive`. */
  send(frame: Frame | null): void {
    const result = this.#source.buffersrcAddFrameSync(frame);
    frame?.unref();
    if (result !== AVERROR_EOF) check(result, 'filter a frame');
  }

  /** Fills an empty frame with the next result. False when there is none yet, or none any more. */
  async receive(frame: Frame): Promise<boolean> {
    const result = await this.sink.buffersinkGetFrame(frame);
    if (result === AVERROR_EAGAIN || result === AVERROR_EOF) return false;
    check(result, 'filter a frame');
    return true;
  }

  close(): void {
    this.#graph.free();
  }
}
