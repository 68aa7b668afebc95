import { MediaBuffer } from '../core/buffer.js';
import type { Caps } from '../core/caps/index.js';
import type { Element } from '../core/element.js';
import type { DownstreamEvent, StreamInfo, StreamItem, UpstreamEvent } from '../core/events.js';
import type { Flow, FlowReturn, MaybePromise } from '../core/flow.js';
import type { Pad, PadHandler } from '../core/pads/pad.js';
import type { SinkPad } from '../core/pads/sink-pad.js';
import { type SrcPad, STICKY_ORDER } from '../core/pads/src-pad.js';
import { isAtLeast } from '../core/state.js';
import { drain } from './draining.js';
import type { FilterSite } from './filter-site.js';

/**
 * Stands at the entrance of a filter. When that fails, and what follows takes its input as it is, the error
 * becomes a warning and the stream goes round it, starting with the buffer on which it failed.
 */
export class FilterGuard implements PadHandler {
  readonly #sink: SinkPad;
  readonly #src: SrcPad;
  readonly #inner: PadHandler;
  readonly #stopCatching: () => void;
  #hasFailed = false;
  #isEmptied = false;

  constructor(name: string, site: FilterSite, onFailure: (error: Error) => void) {
    this.#sink = site.ends.sink;
    this.#src = site.ends.src;
    this.#inner = this.#sink.handler as PadHandler;
    this.#sink.handler = this;
    this.#stopCatching = site.bin.catchErrors((error, source) => {
      if (!site.holds(source)) return false;
      if (this.#hasFailed) return true;
      if (!this.#canPassBy(source)) return false;
      this.#hasFailed = true;
      const text = `${name} has failed, and the stream goes on without it: ${error.message}`;
      site.bin.handleMessage({ type: 'warning', text, source });
      onFailure(error);
      return true;
    });
  }

  remove(): void {
    this.#stopCatching();
    this.#sink.handler = this.#inner;
  }

  handleBuffer(pad: SinkPad, buffer: MediaBuffer): Flow {
    if (this.#hasFailed) return this.#passBy(buffer);
    try {
      return this.#watch(buffer, this.#inner.handleBuffer(pad, buffer));
    } catch (thrown) {
      return this.#watch(buffer, pad.fail(thrown));
    }
  }

  handleEvent(pad: SinkPad, event: DownstreamEvent): Flow {
    if (event.type === 'flush-start' || event.type === 'flush-stop')
      return this.#inner.handleEvent(pad, event);
    if (this.#hasFailed) return this.#passBy(event);
    try {
      return this.#watch(event, this.#inner.handleEvent(pad, event));
    } catch (thrown) {
      return this.#watch(event, pad.fail(thrown));
    }
  }

  handleUpstreamEvent(pad: SrcPad, event: UpstreamEvent): MaybePromise<boolean> {
    return this.#inner.handleUpstreamEvent(pad, event);
  }

  handleCapsQuery(pad: Pad): Caps {
    return (this.#hasFailed && this.#src.peer?.queryCaps()) || this.#inner.handleCapsQuery(pad);
  }

  handleStreamQuery(pad: SrcPad): StreamInfo {
    return this.#inner.handleStreamQuery(pad);
  }

  handleDemandQuery(pad: SinkPad): boolean {
    return this.#inner.handleDemandQuery?.(pad) ?? true;
  }

  #canPassBy(source: Element): boolean {
    const { caps, template, sticky } = this.#sink;
    if (!isAtLeast(source.state, 'paused')) return false;
    if (!caps) return sticky.segment !== undefined;
    // The pad itself refuses caps outside its template, and has then told upstream so.
    return template.caps.canIntersect(caps) && this.#src.peer?.acceptsCaps(caps) !== false;
  }

  #watch(item: StreamItem, flow: Flow): Flow {
    if (typeof flow !== 'string') return this.#watchLater(item, flow);
    return this.#hasFailed && flow !== 'ok' ? this.#passBy(item, true) : flow;
  }

  #watchLater(item: StreamItem, flow: Promise<FlowReturn>): Flow {
    return flow.then(
      (late) => this.#watch(item, late),
      (thrown) => this.#watch(item, this.#sink.fail(thrown)),
    );
  }

  async #passBy(item: StreamItem, wasTried = false): Promise<FlowReturn> {
    const [sink, src] = [this.#sink, this.#src];
    if (!this.#isEmptied) await drain(src, (event) => this.#inner.handleEvent(sink, event));
    this.#isEmptied = true;
    for (const type of STICKY_ORDER) {
      const event = sink.sticky[type];
      if (event && event !== item && event !== src.sticky[type]) void src.push(event);
    }
    if (!(item instanceof MediaBuffer)) return src.push(item);
    // Behind a queue, the failure may have been an earlier buffer's, and this one has come out.
    const hasLeft = wasTried && item.pts !== undefined && src.queryPosition() === item.pts;
    return hasLeft ? 'ok' : src.push(item.retain());
  }
}
