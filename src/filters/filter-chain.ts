import type { Bin } from '../core/bin.js';
import { MediaBuffer } from '../core/buffer.js';
import type { Pad } from '../core/pads/pad.js';
import { PadTemplate } from '../core/pads/pad-template.js';
import { negotiationError, SinkPad } from '../core/pads/sink-pad.js';
import { SrcPad } from '../core/pads/src-pad.js';
import type { Filter } from './filter.js';

/** A filter in its place in a chain. */
interface Link {
  readonly filter: Filter;
  readonly sink: SinkPad;
  readonly src: SrcPad;
}

/** An edit that has been checked and started, but that the stream has not seen. */
export interface PreparedEdit {
  /** Relinks between two buffers. */
  swap(): Promise<void>;
  abandon(): Promise<void>;
}

/** A pad outside the graph that answers for `pad`, so that a filter can be tried while the stream runs. */
function standIn<T extends Pad>(PadClass: new (template: PadTemplate, name: string) => T, pad?: Pad): T {
  const direction = (PadClass as unknown) === SrcPad ? 'src' : 'sink';
  return new PadClass(new PadTemplate(direction, direction, pad?.queryCaps()), pad?.fullName ?? direction);
}

/** Holds back what comes to a pad until the returned function is called. */
function block(pad: Pad | undefined): () => void {
  let open = (): void => {};
  const opened = new Promise<void>((resolve) => {
    open = resolve;
  });
  const remove = pad?.addProbe(() => opened);
  return () => {
    remove?.();
    open();
  };
}

/** Moves all that is inside a filter on to the pad after it, whether or not that is ready for it. */
async function drain({ sink, src }: Link): Promise<void> {
  const remove = src.addProbe((item) =>
    !(item instanceof MediaBuffer) && item.type === 'drain' ? 'drop' : undefined,
  );
  src.stopWaitingForPeer();
  await sink.receive({ type: 'drain' });
  remove();
}

/** A manager's list of filters as it is applied in one place. */
export class FilterChain {
  readonly bin: Bin;
  readonly #links: Link[] = [];
  /** The pad that the chain hangs on. It is only kept up to date while the chain is empty. */
  #anchor: Pad;

  constructor(bin: Bin, pad: Pad) {
    this.bin = bin;
    this.#anchor = pad;
  }

  get outerPad(): Pad {
    return (this.#onSourcePad ? this.#links.at(-1)?.src : this.#links[0]?.sink) ?? this.#anchor;
  }

  get innerPad(): Pad {
    return (this.#onSourcePad ? this.#links[0]?.sink.peer : this.#links.at(-1)?.src.peer) ?? this.#anchor;
  }

  /** Gets ready to take `removed` filters (0 or 1) out at `index`, and to put `filter` there. */
  async prepare(index: number, removed: 0 | 1, filter: Filter | undefined): Promise<PreparedEdit> {
    const [before, behind] = this.#neighbours(index, removed);
    const [from, to] = [standIn(SrcPad, before), standIn(SinkPad, behind)];
    const added = filter && (await this.#apply(filter, from, to));
    const abandon = async (): Promise<void> => {
      if (added) await this.#revert(added);
    };
    try {
      if (!added) from.link(to);
      else if (this.#onSourcePad) added.src.link(to);
      else from.link(added.sink);
      // Buffers in the present format may be under way, so it is not enough that upstream could change it.
      const [caps, next] = [before?.caps, from.peer as SinkPad];
      if (caps && !next.acceptsCaps(caps)) throw negotiationError(next, caps, next.queryCaps());
    } catch (error) {
      await abandon();
      throw error;
    }
    from.unlink();
    to.unlink();
    return { swap: () => this.#swap(index, removed, added), abandon };
  }

  /** Takes every filter out, leaves the inner pad unlinked and returns it. */
  async revertAll(): Promise<Pad> {
    const inner = this.innerPad;
    this.outerPad.unlink();
    this.#anchor = inner;
    inner.unlink();
    for (const link of this.#links.splice(0).reverse()) await this.#revert(link);
    return inner;
  }

  get #onSourcePad(): boolean {
    return this.#anchor.direction === 'src';
  }

  #neighbours(index: number, removed: number): [SrcPad | undefined, SinkPad | undefined] {
    const [first, last] = [this.#links[index], this.#links[index + removed - 1]];
    if (removed > 0) return [first?.sink.peer, last?.src.peer];
    if (first) return [first.sink.peer, first.sink];
    if (last) return [last.src, last.src.peer];
    const anchor = this.#anchor;
    return anchor instanceof SrcPad ? [anchor, anchor.peer] : [(anchor as SinkPad).peer, anchor as SinkPad];
  }

  async #apply(filter: Filter, from: SrcPad, to: SinkPad): Promise<Link> {
    if (this.#onSourcePad) {
      const src = await filter.apply(this.bin, from);
      return { filter, sink: from.peer as SinkPad, src };
    }
    const sink = await filter.apply(this.bin, to);
    return { filter, sink, src: to.peer as SrcPad };
  }

  async #revert({ filter, sink, src }: Link): Promise<void> {
    await filter.revert(this.bin, this.#onSourcePad ? src : sink);
  }

  async #swap(index: number, removed: 0 | 1, added: Link | undefined): Promise<void> {
    const old = removed === 1 ? this.#links[index] : undefined;
    const unblock = block(this.#neighbours(index, removed)[0]);
    try {
      if (old) await drain(old);
      const [before, behind] = this.#neighbours(index, removed);
      this.#anchor = this.innerPad;
      before?.unlink();
      behind?.unlink();
      if (added && behind) added.src.linkUnchecked(behind);
      const next = added?.sink ?? behind;
      if (next) before?.linkUnchecked(next);
      this.#links.splice(index, removed, ...(added ? [added] : []));
    } finally {
      unblock();
    }
    if (old) await this.#revert(old);
  }
}
