import type { Bin } from '../core/bin.js';
import { binsAround } from '../core/bin-crossing.js';
import type { Element } from '../core/element.js';
import type { MaybePromise } from '../core/flow.js';
import type { Pad } from '../core/pads/pad.js';
import type { SinkPad } from '../core/pads/sink-pad.js';
import type { SrcPad } from '../core/pads/src-pad.js';
import type { Registry } from '../core/registry.js';
import { registry as builtIn, parseBin } from '../elements/index.js';

/** The names of an element's pads, where they are not `sink` and `src`. Request templates work too. */
export interface PadNames {
  readonly sink?: string;
  readonly src?: string;
}

/** One place where a filter is applied. It tracks what the filter adds there, so that it can be undone. */
export class FilterSite {
  readonly bin: Bin;
  readonly #elements: Element[] = [];
  readonly #cleanups: (() => MaybePromise<void>)[] = [];
  #ends: { sink: SinkPad; src: SrcPad } | undefined;

  /** @internal */
  constructor(bin: Bin) {
    this.bin = bin;
  }

  /** The elements that were added here. */
  get elements(): readonly Element[] {
    return this.#elements;
  }

  /** The first element of a class that was added here. */
  find<T extends Element>(ElementClass: abstract new (...args: never[]) => T): T | undefined {
    return this.#elements.find((element) => element instanceof ElementClass) as T | undefined;
  }

  /** @internal Where the stream enters and leaves. */
  get ends(): { readonly sink: SinkPad; readonly src: SrcPad } {
    if (!this.#ends) throw new Error('it added no element');
    return this.#ends;
  }

  /** Adds an element after those added before. The order is source to sink on either kind of pad. */
  add<T extends Element>(element: T, names: PadNames = {}): T {
    this.bin.add(element);
    this.#elements.push(element);
    const obtain = (name: string): string =>
      element.findPad(name) || !name.includes('%') ? name : element.requestPad(name).name;
    this.addPads(element.sinkPad(obtain(names.sink ?? 'sink')), element.srcPad(obtain(names.src ?? 'src')));
    return element;
  }

  /** Makes an element by its name in launch lines, and adds it. */
  addByName(name: string, properties: object = {}, names: PadNames = {}): Element {
    return this.add(builtIn.make(name, properties), names);
  }

  /** Builds a launch description, whose free ends take and give the stream, and adds it as a bin. */
  addByDescription(description: string, registry?: Registry): Bin {
    const bin = parseBin(description, { registry });
    const lacking = ['sink', 'src'].find((name) => !bin.findPad(name));
    if (lacking) throw new Error(`the description leaves no ${lacking} pad free for the stream`);
    return this.add(bin);
  }

  /** Leads the stream through an element that is in the bin already, and stays there. */
  addPads(sink: SinkPad, src: SrcPad): void {
    this.#ends?.src.link(sink);
    this.#ends = { sink: this.#ends?.sink ?? sink, src };
  }

  /** Runs `cleanup` when the filter is reverted here, or fails to apply. */
  onRevert(cleanup: () => MaybePromise<void>): void {
    this.#cleanups.push(cleanup);
  }

  /** @internal Whether an element is, or is inside, one that the stream passes here. */
  holds(element: Element): boolean {
    const own = [...this.#elements, this.#ends?.sink.parent];
    return [element, ...binsAround(element)].some((each) => own.includes(each));
  }

  /** @internal Links what was added to `pad`, starts it and returns the outer pad. */
  async attach(pad: Pad): Promise<Pad> {
    const { sink, src } = this.ends;
    if (pad.direction === 'src') (pad as SrcPad).link(sink);
    else src.link(pad as SinkPad);
    // The rejection reports a failure to start. On the bus it would stop a pipeline that is unharmed.
    const stopCatching = this.bin.catchErrors(
      (_error, source) => source.state !== 'playing' && source.state !== 'paused' && this.holds(source),
    );
    try {
      for (const element of this.#elements.toReversed()) await element.syncStateWithParent();
    } finally {
      stopCatching();
    }
    return pad.direction === 'src' ? src : sink;
  }

  /** @internal */
  async dismantle(): Promise<void> {
    this.#ends?.sink.unlink();
    this.#ends?.src.unlink();
    for (const element of this.#elements.toReversed()) {
      element.stateLocked = true;
      await element.setState('null');
      element.parent?.remove(element);
      element.stateLocked = false;
    }
    for (const cleanup of this.#cleanups.toReversed()) await cleanup();
  }
}
