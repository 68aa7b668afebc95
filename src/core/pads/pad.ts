import { setMaxListeners } from 'node:events';
import { MediaBuffer } from '../buffer.js';
import type { Caps } from '../caps/index.js';
import type { Element } from '../element.js';
import { asError, NegotiationError, wrongArgument } from '../errors.js';
import type {
  CapsEvent,
  DownstreamEvent,
  SegmentEvent,
  StreamInfo,
  StreamItem,
  StreamStartEvent,
  UpstreamEvent,
} from '../events.js';
import type { Flow, FlowReturn, MaybePromise } from '../flow.js';
import { GraphObject, type GraphObjectEvents } from '../graph-object.js';
import { type Segment, WHOLE_SEGMENT } from '../segment.js';
import type { PadDirection, PadTemplate } from './pad-template.js';
import { type Probe, runProbes } from './probes.js';
import type { SinkPad } from './sink-pad.js';
import type { SrcPad } from './src-pad.js';

/** Whoever does a pad's work: its element, or the other half of a ghost pad. */
export interface PadHandler {
  handleBuffer(pad: SinkPad, buffer: MediaBuffer): Flow;
  handleEvent(pad: SinkPad, event: DownstreamEvent): Flow;
  handleUpstreamEvent(pad: SrcPad, event: UpstreamEvent): MaybePromise<boolean>;
  handleCapsQuery(pad: Pad): Caps;
  handleStreamQuery(pad: SrcPad): StreamInfo;
  /** Without it, buffers are always wanted. */
  handleDemandQuery?(pad: SinkPad): boolean;
}

export interface PadEvents extends GraphObjectEvents {
  linked: [peer: Pad];
  unlinked: [peer: Pad];
}

/** The sticky events that have passed a pad. */
export class StickyEvents {
  'stream-start': StreamStartEvent | undefined;
  caps: CapsEvent | undefined;
  segment: SegmentEvent | undefined;
}

export function discard(item: StreamItem, flow: FlowReturn): FlowReturn {
  if (item instanceof MediaBuffer) item.release();
  return flow;
}

/** One reason for all pads: without it, each `abort` builds an error with a stack trace. */
const FLUSHING = new DOMException('the pad is flushing', 'AbortError');

/** One end of a link. Items pass through it one at a time, in the order in which they came. */
export abstract class Pad<P extends object = object> extends GraphObject<P, PadEvents> {
  readonly template: PadTemplate;
  /** @internal */
  handler: PadHandler | undefined;
  /** @internal */
  sticky = new StickyEvents();
  /** @internal Whether this is the inner half of a ghost pad, which links inside its bin. */
  isInner = false;
  protected ended = false;
  protected lastPts: number | undefined;
  /** It is not flushing and has no probes, so a buffer that finds it idle may skip `carry`. */
  protected isClear = false;
  protected busy = false;
  protected readonly waiting: (() => void)[] = [];
  protected lastFailure: string | undefined;
  #parent: Element | undefined;
  #probes: readonly Probe[] = [];
  #active = false;
  #flushing = true;
  #flush = new AbortController();

  constructor(template: PadTemplate, name: string = template.nameTemplate) {
    super(name, template.properties, {});
    this.template = template;
    this.#flush.abort(FLUSHING);
  }

  abstract readonly direction: PadDirection;
  abstract get peer(): Pad | undefined;
  /** Links to a pad of the other direction, or throws a LinkError that says why not. */
  abstract link(peer: Pad): void;
  abstract unlink(): void;

  get parent(): Element | undefined {
    return this.#parent;
  }

  /** `element.pad`, as errors name it. */
  get fullName(): string {
    return this.#parent ? `${this.#parent.name}.${this.name}` : this.name;
  }

  /** The negotiated caps, once there are any. */
  get caps(): Caps | undefined {
    return this.sticky.caps?.caps;
  }

  get segment(): Segment {
    return this.sticky.segment?.segment ?? WHOLE_SEGMENT;
  }

  get streamId(): string | undefined {
    return this.sticky['stream-start']?.streamId;
  }

  get isEos(): boolean {
    return this.ended;
  }

  /** Whether its element is paused or playing. */
  get isActive(): boolean {
    return this.#active;
  }

  /** Whether it refuses data: it is not active, or a flush is under way. */
  get isFlushing(): boolean {
    return this.#flushing;
  }

  /** Aborts when the pad starts flushing. Whatever waits inside a push must watch it. */
  get signal(): AbortSignal {
    return this.#flush.signal;
  }

  /** What this pad could carry, in order of preference, given all that lies behind it. */
  queryCaps(): Caps {
    return this.handler?.handleCapsQuery(this).intersect(this.template.caps, 'first') ?? this.template.caps;
  }

  /** What both this pad and its peer could carry, in the peer's order of preference. */
  allowedCaps(): Caps {
    return this.peer?.queryCaps().intersect(this.queryCaps(), 'first') ?? this.queryCaps();
  }

  /** The timestamp of the last buffer that passed, in microseconds. */
  queryPosition(): number | undefined {
    return this.lastPts;
  }

  acceptsCaps(caps: Caps): boolean {
    return this.queryCaps().canIntersect(caps);
  }

  /** Watches, drops or holds up what passes. Returns a function that removes the probe. */
  addProbe(probe: Probe): () => void {
    if (typeof probe !== 'function') throw wrongArgument('addProbe', 'a function', probe);
    this.#probes = [...this.#probes, probe];
    this.#updateClear();
    return () => {
      this.#probes = this.#probes.filter((other) => other !== probe);
      this.#updateClear();
    };
  }

  /** Runs `task` between two items, also when none come, and keeps the next one waiting until it ends. */
  async whileIdle<T>(task: () => MaybePromise<T>): Promise<T> {
    if (this.busy) await new Promise<void>((resolve) => this.waiting.push(resolve));
    this.busy = true;
    try {
      return await task();
    } finally {
      this.#next();
    }
  }

  /** @internal */
  setParent(parent: Element | undefined): void {
    this.#parent = parent;
  }

  /** @internal */
  setActive(active: boolean): void {
    if (active === this.#active) return;
    this.#active = active;
    this.setFlushing(!active);
    this.sticky = new StickyEvents();
    this.lastFailure = undefined;
  }

  /** @internal Reports what a handler threw. A live stream may try again with every buffer, so only once. */
  fail(thrown: unknown): FlowReturn {
    const error = asError(thrown);
    if (error.message !== this.lastFailure) this.#parent?.postError(error);
    this.lastFailure = error.message;
    return error instanceof NegotiationError ? 'not-negotiated' : 'error';
  }

  /** @internal */
  succeed(): void {
    if (this.lastFailure === undefined) return;
    this.lastFailure = undefined;
    this.#parent?.post({ type: 'recovered' });
  }

  protected setFlushing(flushing: boolean): void {
    if (flushing === this.#flushing || !(flushing || this.#active)) return;
    this.#flushing = flushing;
    this.#updateClear();
    if (flushing) {
      this.#flush.abort(FLUSHING);
    } else {
      this.#flush = new AbortController();
      setMaxListeners(0, this.#flush.signal);
      this.ended = false;
      this.lastPts = undefined;
    }
  }

  /** Hands an item on. It owns a buffer's reference, and neither throws nor rejects. */
  protected abstract deliver(item: StreamItem): Flow;

  /** Takes an item through the probes to `deliver`, once those before it are through. */
  protected carry(item: StreamItem): Flow {
    if (this.#flushing) return discard(item, 'flushing');
    if (!this.busy) return this.#carryNow(item);
    const { signal } = this;
    return new Promise((resolve) => {
      const cancel = (): void => {
        this.waiting.splice(this.waiting.indexOf(resume), 1);
        resolve(discard(item, 'flushing'));
      };
      const resume = (): void => {
        signal.removeEventListener('abort', cancel);
        resolve(this.#carryNow(item));
      };
      signal.addEventListener('abort', cancel, { once: true });
      this.waiting.push(resume);
    });
  }

  /** Lets the next item in once `flow` is there. */
  protected endTurn(flow: Flow): Flow {
    return typeof flow === 'string' ? this.#finish(flow) : flow.then(this.#finish);
  }

  /** Flush events pass probes and `deliver` like any other, but `flush-start` does not wait its turn. */
  protected carryEvent(event: DownstreamEvent): Flow {
    if (event.type !== 'flush-start' && event.type !== 'flush-stop') return this.carry(event);
    if (!this.#active) return 'flushing';
    if (event.type === 'flush-start') {
      this.setFlushing(true);
      for (const probe of this.#probes) void probe(event);
      return this.deliver(event);
    }
    return this.whileIdle(() => {
      this.setFlushing(false);
      this.sticky.segment = undefined;
      return this.#pass(event);
    });
  }

  #updateClear(): void {
    this.isClear = !this.#flushing && this.#probes.length === 0;
  }

  #carryNow(item: StreamItem): Flow {
    this.busy = true;
    return this.endTurn(this.#pass(item));
  }

  #pass(item: StreamItem): Flow {
    if (this.#probes.length === 0) return this.deliver(item);
    return runProbes(this, this.#probes, item, () => this.deliver(item));
  }

  readonly #finish = (flow: FlowReturn): FlowReturn => {
    this.#next();
    return flow;
  };

  #next(): void {
    if (this.waiting.length === 0) this.busy = false;
    else this.waiting.shift()?.();
  }
}
