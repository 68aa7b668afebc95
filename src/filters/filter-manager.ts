import type { Bin } from '../core/bin.js';
import { Emitter } from '../core/emitter.js';
import { asError, wrongArgument } from '../core/errors.js';
import type { Message } from '../core/messages.js';
import { Pad } from '../core/pads/pad.js';
import { Turns } from '../core/waiting.js';
import { Filter, type SameSide } from './filter.js';
import { FilterChain, type PreparedEdit } from './filter-chain.js';

/** Names one entry of a manager's list, since a filter may be in it twice. It is invalid once that is gone. */
export interface FilterId {
  readonly filter: Filter;
}

export interface FilterManagerEvents {
  'filter-added': [id: FilterId];
  'filter-removed': [id: FilterId];
  /** A filter could not be put in. The stream runs as before. */
  'apply-failed': [filter: Filter, error: Error];
  /** A filter failed while running. The stream passes it by, and `filter-removed` follows. */
  'filter-failed': [filter: Filter, error: Error];
}

/** An entry to take out, or a position to put a filter in. */
type Place = FilterId | number;

function checked(id: FilterId): FilterId {
  if (id?.filter instanceof Filter) return id;
  throw wrongArgument('a filter manager', 'the FilterId that adding a filter resolved with', id);
}

/**
 * An ordered list of filters, from source to sink. Edits work in any state, take effect in the order asked
 * and lose no buffer. One that fails rejects, and changes nothing.
 */
export abstract class FilterManager extends Emitter<FilterManagerEvents> {
  /** @internal Without the check, a filter that does not fit fails when data reaches it. */
  checksCaps = true;
  protected readonly chains: FilterChain[] = [];
  readonly #entries: FilterId[] = [];
  readonly #failed = new WeakSet<FilterId>();
  readonly #turns = new Turns();

  /** The entries whose edits have taken effect, from source to sink. */
  list(): FilterId[] {
    return [...this.#entries];
  }

  /** The filter of an entry, or undefined once the entry is gone. */
  get(id: FilterId): Filter | undefined {
    return this.#entries.includes(id) ? id.filter : undefined;
  }

  append(filter: Filter): Promise<FilterId> {
    return this.#put(filter, () => this.#entries.length);
  }

  prepend(filter: Filter): Promise<FilterId> {
    return this.#put(filter, () => 0);
  }

  insertBefore(filter: Filter, before: FilterId): Promise<FilterId> {
    return this.#put(filter, () => this.#indexOf(checked(before)));
  }

  insertAfter(filter: Filter, after: FilterId): Promise<FilterId> {
    return this.#put(filter, () => this.#indexOf(checked(after)) + 1);
  }

  /** Position 0 is nearest the source. */
  insert(filter: Filter, position: number): Promise<FilterId> {
    return this.#put(filter, () => {
      const { length } = this.#entries;
      if (Number.isInteger(position) && position >= 0 && position <= length) return position;
      throw new RangeError(`position must be a whole number from 0 to ${length}, not ${position}`);
    });
  }

  /** Puts `filter` in the place of an entry, with one relink. */
  replace(id: FilterId, filter: Filter): Promise<FilterId> {
    return this.#put(filter, () => checked(id));
  }

  /** Takes an entry out, after the buffers inside it have left. */
  remove(id: FilterId): Promise<void> {
    return this.#turns.take(() => this.#edit(checked(id), undefined));
  }

  /** Applies the whole list, which may be empty, at an unlinked pad. Returns the outer pad. */
  apply<T extends Pad>(bin: Bin, pad: T): Promise<SameSide<T>> {
    return this.#turns.take(async () => {
      this.checkRoom();
      if (!(pad instanceof Pad)) throw wrongArgument('apply', 'a bin and a pad', pad);
      if (pad.peer) throw new Error(`cannot apply filters at ${pad.fullName}: unlink it first`);
      const chain = new FilterChain(bin, pad, (id, error) => this.#dropFailed(id, error));
      const outwards = pad.direction === 'src' ? this.#entries : this.#entries.toReversed();
      for (const [count, id] of outwards.entries()) {
        try {
          await (await chain.prepare(pad.direction === 'src' ? count : 0, 0, id, this.checksCaps)).swap();
        } catch (error) {
          await chain.revertAll();
          this.emit('apply-failed', id.filter, asError(error));
          throw error;
        }
      }
      this.chains.push(chain);
      return chain.outerPad as SameSide<T>;
    });
  }

  /** Takes the filters out of one place, given by its present outer pad. Returns the inner pad, unlinked. */
  revert<T extends Pad>(bin: Bin, outerPad: T): Promise<SameSide<T>> {
    return this.#turns.take(async () => {
      const index = this.chains.findIndex((chain) => chain.bin === bin && chain.outerPad === outerPad);
      const [chain] = index < 0 ? [] : this.chains.splice(index, 1);
      if (!chain) throw new Error(`this manager is not applied at ${outerPad.fullName} in ${bin.name}`);
      return (await chain.revertAll()) as SameSide<T>;
    });
  }

  /** @internal Takes the filters out of a bin, wherever the edits asked for so far leave their outer pads. */
  revertIn(bin: Bin): Promise<void> {
    return this.#turns.take(async () => {
      for (const chain of this.chains.filter((each) => each.bin === bin)) {
        this.chains.splice(this.chains.indexOf(chain), 1);
        await chain.revertAll();
      }
    });
  }

  /** Offers a bus message to each filter until one takes it. */
  handleMessage(message: Message): boolean {
    return this.#entries.some(({ filter }) => filter.handleMessage(message));
  }

  /** @internal An edit whose place is chosen when its turn comes. Without a place or a filter it does nothing. */
  editAt(locate: () => Place | undefined, filter: Filter | undefined): Promise<void> {
    return this.#turns.take(async () => {
      const place = locate();
      if (place !== undefined) await this.#edit(place, filter && Object.freeze({ filter }));
    });
  }

  /**
   * @internal Stops the stream before a run of entries and empties them, so that no buffer sees only some
   * of the edits that follow. Returns the function that lets it go on.
   */
  hold(locate: () => { index: number; count: number }): Promise<() => void> {
    return this.#turns.take(async () => {
      const { index, count } = locate();
      const holds = await Promise.all(this.chains.map((chain) => chain.hold(index, count)));
      return () => {
        for (const release of holds) release();
      };
    });
  }

  /** Throws when the list cannot be applied in one more place. */
  protected checkRoom(): void {}

  #indexOf(id: FilterId): number {
    const index = this.#entries.indexOf(id);
    if (index < 0) throw new Error(`that entry of ${id.filter.name} is not in this manager`);
    return index;
  }

  #put(filter: Filter, locate: () => Place): Promise<FilterId> {
    if (!(filter instanceof Filter))
      return Promise.reject(wrongArgument('a filter manager', 'a Filter', filter));
    const id = Object.freeze({ filter });
    return this.#turns.take(() => this.#edit(locate(), id)).then(() => id);
  }

  #dropFailed(id: FilterId, error: Error): void {
    if (this.#failed.has(id)) return;
    this.#failed.add(id);
    void this.#turns.take(async () => {
      this.emit('filter-failed', id.filter, error);
      if (this.#entries.includes(id)) await this.#edit(id, undefined, false);
    });
  }

  async #edit(place: Place, id: FilterId | undefined, checksCaps = this.checksCaps): Promise<void> {
    const [index, removed] =
      typeof place === 'number' ? [place, 0 as const] : [this.#indexOf(place), 1 as const];
    const edits: PreparedEdit[] = [];
    try {
      for (const chain of this.chains) edits.push(await chain.prepare(index, removed, id, checksCaps));
    } catch (error) {
      for (const edit of edits) await edit.abandon();
      if (id) this.emit('apply-failed', id.filter, asError(error));
      throw error;
    }
    const [gone] = this.#entries.splice(index, removed, ...(id ? [id] : []));
    await Promise.all(edits.map((edit) => edit.swap()));
    if (gone) this.emit('filter-removed', gone);
    if (id) this.emit('filter-added', id);
  }
}

/** A list of filters that is applied in one place. */
export class SingleFilterManager extends FilterManager {
  /** The pad at the outer end now. An edit at that end moves the link there to a new one. */
  get outerPad(): Pad | undefined {
    return this.chains[0]?.outerPad;
  }

  protected override checkRoom(): void {
    if (this.chains.length > 0) throw new Error('this SingleFilterManager is already applied');
  }
}

/** One list of filters that is applied in any number of places. An edit is made in all of them, or in none. */
export class MultiFilterManager extends FilterManager {
  /** The pad at the outer end of each place now, in the order in which they were applied. */
  get outerPads(): Pad[] {
    return this.chains.map((chain) => chain.outerPad);
  }
}
