import type { Bin } from '../core/bin.js';
import type { Pad } from '../core/pads/pad.js';
import { PadTemplate } from '../core/pads/pad-template.js';
import { negotiationError, SinkPad } from '../core/pads/sink-pad.js';
import { SrcPad } from '../core/pads/src-pad.js';
import { Turns } from '../core/waiting.js';
import { block, drain } from './draining.js';
import { FilterGuard } from './filter-guard.js';
import type { FilterId } from './filter-manager.js';

/** A filter in its place in a chain. */
interface Link {
  readonly id: FilterId;
  readonly sink: SinkPad;
  readonly src: SrcPad;
  guard?: FilterGuard;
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

/** The chains of a bin, oldest first. They may be neighbours, so they relink one at a time. */
const neighbourhoods = new WeakMap<Bin, { readonly chains: Set<FilterChain>; readonly turns: Turns }>();

/** A manager's list of filters as it is applied in one place. */
export class FilterChain {
  readonly bin: Bin;
  readonly #links: Link[] = [];
  readonly #onFailure: (id: FilterId, error: Error) => void;
  readonly #neighbourhood: { readonly chains: Set<FilterChain>; readonly turns: Turns };
  /** The pad that the chain hangs on. It is only kept up to date while the chain is empty. */
  #anchor: Pad;

  constructor(bin: Bin, pad: Pad, onFailure: (id: FilterId, error: Error) => void) {
    this.bin = bin;
    this.#anchor = pad;
    this.#onFailure = onFailure;
    this.#neighbourhood = neighbourhoods.get(bin) ?? { chains: new Set(), turns: new Turns() };
    neighbourhoods.set(bin, this.#neighbourhood);
    this.#neighbourhood.chains.add(this);
  }

  get outerPad(): Pad {
    return (this.#onSourcePad ? this.#links.at(-1)?.src : this.#links[0]?.sink) ?? this.#anchor;
  }

  get innerPad(): Pad {
    return (this.#onSourcePad ? this.#links[0]?.sink.peer : this.#links.at(-1)?.src.peer) ?? this.#anchor;
  }

  /** Gets ready to take `removed` filters (0 or 1) out at `index`, and to put that of `id` there. */
  async prepare(
    index: number,
    removed: 0 | 1,
    id: FilterId | undefined,
    checksCaps: boolean,
  ): Promise<PreparedEdit> {
    const [before, behind] = checksCaps ? this.#neighbours(index, removed) : [];
    const [from, to] = [standIn(SrcPad, before), standIn(SinkPad, behind)];
    const added = id && (await this.#apply(id, from, to));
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
    const swap = async (): Promise<void> => {
      const old = await this.#neighbourhood.turns.take(() => this.#swap(index, removed, added));
      if (old) await this.#revert(old);
    };
    return { swap, abandon };
  }

  /** Stops the stream at `index` and empties `count` filters from there. The result lets it go on. */
  async hold(index: number, count: number): Promise<() => void> {
    const release = block(this.#neighbours(index, 0)[0]);
    for (const { sink, src } of this.#links.slice(index, index + count)) {
      await drain(src, (event) => sink.receive(event));
    }
    return release;
  }

  /** Takes every filter out, leaves the inner pad unlinked and returns it. */
  async revertAll(): Promise<Pad> {
    const [inner, outer] = [this.innerPad, this.outerPad];
    outer.unlink();
    this.#anchor = inner;
    inner.unlink();
    const links = this.#links.splice(0);
    this.#moveFollowers(outer);
    this.#neighbourhood.chains.delete(this);
    for (const link of links.reverse()) await this.#revert(link);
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

  async #apply(id: FilterId, from: SrcPad, to: SinkPad): Promise<Link> {
    const { filter } = id;
    const site = filter.siteAt(await filter.apply<Pad>(this.bin, this.#onSourcePad ? from : to));
    const link: Link = { id, ...site.ends };
    if (filter.isOptional)
      link.guard = new FilterGuard(filter.name, site, (error) => this.#onFailure(id, error));
    return link;
  }

  /** The stream has left it by now, so a failure is only for the filter's `revert-failed` and the bus. */
  async #revert({ id, sink, src, guard }: Link): Promise<void> {
    await id.filter.revert(this.bin, this.#onSourcePad ? src : sink).catch((error: Error) => {
      this.bin.postWarning(`${id.filter.name} was not cleaned up: ${error.message}`);
    });
    guard?.remove();
  }

  /** Returns the link that it took out. */
  async #swap(index: number, removed: 0 | 1, added: Link | undefined): Promise<Link | undefined> {
    const old = removed === 1 ? this.#links[index] : undefined;
    const unblock = block(this.#neighbours(index, removed)[0]);
    try {
      if (old) {
        // What it holds moves on to the pad after it, whether or not that is ready for it.
        old.src.stopWaitingForPeer();
        await drain(old.src, (event) => old.sink.receive(event));
      }
      const [before, behind] = this.#neighbours(index, removed);
      const outer = this.outerPad;
      this.#anchor = this.innerPad;
      before?.unlink();
      behind?.unlink();
      if (added && behind) added.src.linkUnchecked(behind);
      const next = added?.sink ?? behind;
      if (next) before?.linkUnchecked(next);
      this.#links.splice(index, removed, ...(added ? [added] : []));
      this.#moveFollowers(outer);
    } finally {
      unblock();
    }
    return old;
  }

  /** Chains that were applied at this one's outer pad stay at its outer end. */
  #moveFollowers(formerOuter: Pad): void {
    if (formerOuter === this.outerPad) return;
    const chains = [...this.#neighbourhood.chains];
    for (const chain of chains.slice(chains.indexOf(this) + 1)) {
      if (chain.#anchor === formerOuter) chain.#anchor = this.outerPad;
    }
  }
}
