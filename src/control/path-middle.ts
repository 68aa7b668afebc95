import type { Bin } from '../core/bin.js';
import type { SrcPad } from '../core/pads/src-pad.js';
import { type FilterId, SingleFilterManager } from '../filters/filter-manager.js';
import type { StageFilter } from './stage-filter.js';

/** The middle stages of a path as they are on air. One that has failed is passed by until it is changed. */
export class PathMiddle {
  readonly #start: SrcPad;
  readonly #wired: StageFilter[];
  readonly #manager = new SingleFilterManager();
  /** Each with the function that ends the wait for a change of it. */
  readonly #passedBy = new Map<StageFilter, () => void>();

  constructor(start: SrcPad, filters: readonly StageFilter[]) {
    this.#start = start;
    this.#wired = [...filters];
    this.#manager.on('filter-failed', (filter) => this.#awaitChange(filter as StageFilter));
  }

  get filters(): readonly StageFilter[] {
    return this.#wired;
  }

  get passedBy(): StageFilter[] {
    return [...this.#passedBy.keys()];
  }

  /** Returns the pad at its end. */
  async connect(pipeline: Bin, checksCaps: boolean): Promise<SrcPad> {
    this.#manager.checksCaps = checksCaps;
    for (const filter of this.#wired) await this.#manager.append(filter);
    return this.#manager.apply(pipeline, this.#start);
  }

  async disconnect(pipeline: Bin): Promise<void> {
    await this.#manager.revertIn(pipeline);
    for (const filter of this.passedBy) this.#endWait(filter);
  }

  /** Stops the stream before the first stage that differs in `planned`, and empties all up to the last. */
  hold(planned: readonly StageFilter[]): Promise<() => void> {
    const wired = this.#wired;
    const shorter = Math.min(wired.length, planned.length);
    let [head, tail] = [0, 0];
    while (head < shorter && wired[head] === planned[head]) head++;
    while (head + tail < shorter && wired.at(-1 - tail) === planned.at(-1 - tail)) tail++;
    return this.#manager.hold(() => {
      const index = this.#onAirBefore(head).length;
      return { index, count: this.#onAirBefore(wired.length - tail).length - index };
    });
  }

  /**
   * Takes `removed` stages (0 or 1) out at `position`, and puts `added` there. Returns the timestamp of the
   * last buffer that went the old way.
   */
  async splice(
    position: number,
    removed: 0 | 1,
    added: StageFilter | undefined,
    checksCaps: boolean,
  ): Promise<number | undefined> {
    const old = removed === 1 ? this.#wired[position] : undefined;
    if (old) this.#endWait(old);
    this.#manager.checksCaps = checksCaps;
    await this.#manager.editAt(
      () => this.#entryOf(old) ?? (added && this.#onAirBefore(position).length),
      added,
    );
    this.#wired.splice(position, removed, ...(added ? [added] : []));
    added?.connected();
    return (this.#onAirBefore(position).at(-1)?.branch ?? this.#start).queryPosition();
  }

  #entryOf(filter: StageFilter | undefined): FilterId | undefined {
    return this.#manager.list().find((id) => id.filter === filter);
  }

  #onAirBefore(position: number): StageFilter[] {
    return this.#wired.slice(0, position).filter((filter) => this.#entryOf(filter));
  }

  #awaitChange(filter: StageFilter): void {
    const { stage } = filter;
    const retry = (): void => {
      this.#endWait(filter);
      // A pad reports the same failure only once, and the next one must be heard.
      for (const element of stage.descendants) for (const pad of element.pads) pad.succeed();
      const locate = (): number | undefined =>
        this.#wired.includes(filter) ? this.#onAirBefore(this.#wired.indexOf(filter)).length : undefined;
      this.#manager.editAt(locate, filter).catch((error) => {
        stage.postError(error);
        this.#awaitChange(filter);
      });
    };
    stage.on('deep-property-changed', retry).on('deep-element-added', retry);
    this.#passedBy.set(filter, () =>
      stage.off('deep-property-changed', retry).off('deep-element-added', retry),
    );
  }

  #endWait(filter: StageFilter): void {
    this.#passedBy.get(filter)?.();
    this.#passedBy.delete(filter);
  }
}
