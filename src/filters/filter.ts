import type { Bin } from '../core/bin.js';
import { Emitter } from '../core/emitter.js';
import { asError, wrongArgument } from '../core/errors.js';
import type { MaybePromise } from '../core/flow.js';
import type { Message } from '../core/messages.js';
import { Pad } from '../core/pads/pad.js';
import type { SinkPad } from '../core/pads/sink-pad.js';
import type { SrcPad } from '../core/pads/src-pad.js';
import { FilterSite } from './filter-site.js';

/** A pad of the same direction. */
export type SameSide<T extends Pad> = T extends SrcPad ? SrcPad : T extends SinkPad ? SinkPad : Pad;

export interface FilterEvents {
  applied: [bin: Bin, outerPad: Pad];
  'apply-failed': [bin: Bin, error: Error];
  reverted: [bin: Bin, innerPad: Pad | undefined];
  'revert-failed': [bin: Bin, error: Error];
}

/** Adds elements to a bin at a pad, and takes them away again. It may be applied in several places. */
export abstract class Filter<E extends FilterEvents = FilterEvents> extends Emitter<E> {
  readonly name: string;
  /** Whether a manager may go on without it when it fails while running. */
  readonly isOptional: boolean = true;
  /** By outer pad. */
  readonly #sites = new Map<Pad, FilterSite>();
  readonly #coming = new Set<FilterSite>();

  constructor(name: string) {
    super();
    this.name = name;
  }

  /** Adds this filter's elements to one place, from source to sink. */
  protected abstract build(site: FilterSite): MaybePromise<void>;

  /** The places where it is applied now, or is being applied. */
  protected get sites(): FilterSite[] {
    return [...this.#sites.values(), ...this.#coming];
  }

  /** Applies it at an unlinked pad of either kind, and returns the new outer pad. A failure leaves nothing. */
  async apply<T extends Pad>(bin: Bin, pad: T): Promise<SameSide<T>> {
    const site = new FilterSite(bin);
    let outer: Pad;
    this.#coming.add(site);
    try {
      if (!(pad instanceof Pad)) throw wrongArgument('apply', 'a bin and a pad', pad);
      await this.build(site);
      outer = await site.attach(pad);
    } catch (thrown) {
      await site.dismantle();
      const error = new Error(`cannot apply ${this.name}: ${asError(thrown).message}`, { cause: thrown });
      (this as Filter).emit('apply-failed', bin, error);
      throw error;
    } finally {
      this.#coming.delete(site);
    }
    this.#sites.set(outer, site);
    (this as Filter).emit('applied', bin, outer);
    return outer as SameSide<T>;
  }

  /** Removes what `apply` added, and returns the pad that it is attached to now, if any. */
  async revert<T extends Pad>(bin: Bin, outerPad: T): Promise<SameSide<T> | undefined> {
    let inner: SameSide<T> | undefined;
    try {
      inner = this.follow(outerPad);
      const site = this.siteAt(outerPad);
      if (site.bin !== bin) throw new Error(`${this.name} was applied in ${site.bin.name}, not ${bin.name}`);
      this.#sites.delete(outerPad);
      await site.dismantle();
    } catch (thrown) {
      (this as Filter).emit('revert-failed', bin, asError(thrown));
      throw thrown;
    }
    (this as Filter).emit('reverted', bin, inner);
    return inner;
  }

  /** What `revert` would return. It changes nothing. */
  follow<T extends Pad>(outerPad: T): SameSide<T> | undefined {
    const { sink, src } = this.siteAt(outerPad).ends;
    return (outerPad.direction === 'src' ? sink.peer : src.peer) as SameSide<T> | undefined;
  }

  /** Returns true when it has consumed a bus message. */
  handleMessage(_message: Message): boolean {
    return false;
  }

  /** @internal */
  siteAt(outerPad: Pad): FilterSite {
    const site = this.#sites.get(outerPad);
    if (!site) throw new Error(`${this.name} is not applied at ${outerPad.fullName}`);
    return site;
  }
}
