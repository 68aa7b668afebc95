import type { MediaBuffer } from '../buffer.js';
import { Caps } from '../caps/index.js';
import { isWanted } from '../demand.js';
import type { Element } from '../element.js';
import { wrongArgument } from '../errors.js';
import type { DownstreamEvent, StreamInfo, UpstreamEvent } from '../events.js';
import type { Flow, MaybePromise } from '../flow.js';
import type { Pad, PadHandler } from './pad.js';
import { PadTemplate } from './pad-template.js';
import { SinkPad } from './sink-pad.js';
import { SrcPad } from './src-pad.js';

const ANY_SINK = new PadTemplate('sink', 'sink');
const ANY_SRC = new PadTemplate('src', 'src');

/** Joins the outer and the inner half of a ghost pad. */
class Bridge implements PadHandler {
  readonly #sink: SinkPad;
  readonly #src: SrcPad;

  constructor(sink: SinkPad, src: SrcPad) {
    this.#sink = sink;
    this.#src = src;
    sink.handler = this;
    src.handler = this;
  }

  handleBuffer(_pad: SinkPad, buffer: MediaBuffer): Flow {
    return this.#src.push(buffer.retain());
  }

  handleEvent(_pad: SinkPad, event: DownstreamEvent): Flow {
    return this.#src.push(event);
  }

  handleUpstreamEvent(_pad: SrcPad, event: UpstreamEvent): MaybePromise<boolean> {
    return this.#sink.sendUpstream(event);
  }

  handleCapsQuery(pad: Pad): Caps {
    const other = pad === this.#sink ? this.#src : this.#sink;
    return (other.peer?.queryCaps() ?? Caps.ANY).intersect(other.template.caps, 'first');
  }

  handleStreamQuery(): StreamInfo {
    return this.#sink.queryUpstream();
  }

  handleDemandQuery(): boolean {
    return isWanted(this.#src);
  }
}

/** A bin's sink pad that stands for the sink pad of an element inside it. */
export class GhostSinkPad extends SinkPad {
  readonly #inner: SrcPad;

  /** @param from the target, or a template for a pad that gets its target later */
  constructor(name: string, from: SinkPad | PadTemplate = ANY_SINK) {
    super(from instanceof PadTemplate ? from : ANY_SINK, name);
    this.#inner = new SrcPad(ANY_SRC, name);
    this.#inner.isInner = true;
    new Bridge(this, this.#inner);
    if (!(from instanceof PadTemplate)) this.setTarget(from);
  }

  get target(): SinkPad | undefined {
    return this.#inner.peer;
  }

  /** Sets, changes or clears the target, in any state. When it throws, the old target stays. */
  setTarget(target: SinkPad | undefined): void {
    if (target && !(target instanceof SinkPad))
      throw wrongArgument(`the ghost pad ${this.name}`, 'a sink pad', target);
    const previous = this.target;
    this.#inner.unlink();
    try {
      if (target) this.#inner.link(target);
    } catch (error) {
      if (previous) this.#inner.linkUnchecked(previous);
      throw error;
    }
  }

  /** @internal */
  override setParent(parent: Element | undefined): void {
    super.setParent(parent);
    this.#inner.setParent(parent);
    if (!parent) this.#inner.unlink();
  }

  /** @internal */
  override setActive(active: boolean): void {
    super.setActive(active);
    this.#inner.setActive(active);
  }
}

/** A bin's source pad that stands for the source pad of an element inside it. */
export class GhostSrcPad extends SrcPad {
  readonly #inner: SinkPad;

  /** @param from the target, or a template for a pad that gets its target later */
  constructor(name: string, from: SrcPad | PadTemplate = ANY_SRC) {
    super(from instanceof PadTemplate ? from : ANY_SRC, name);
    this.#inner = new SinkPad(ANY_SINK, name);
    this.#inner.isInner = true;
    new Bridge(this.#inner, this);
    if (!(from instanceof PadTemplate)) this.setTarget(from);
  }

  get target(): SrcPad | undefined {
    return this.#inner.peer;
  }

  /** Sets, changes or clears the target, in any state. When it throws, the old target stays. */
  setTarget(target: SrcPad | undefined): void {
    if (target && !(target instanceof SrcPad))
      throw wrongArgument(`the ghost pad ${this.name}`, 'a source pad', target);
    const previous = this.target;
    this.#inner.unlink();
    try {
      target?.link(this.#inner);
    } catch (error) {
      previous?.linkUnchecked(this.#inner);
      throw error;
    }
  }

  /** @internal */
  override setParent(parent: Element | undefined): void {
    super.setParent(parent);
    this.#inner.setParent(parent);
    if (!parent) this.#inner.unlink();
  }

  /** @internal */
  override setActive(active: boolean): void {
    super.setActive(active);
    this.#inner.setActive(active);
  }
}
