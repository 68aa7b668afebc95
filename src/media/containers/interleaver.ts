import { SECOND } from '../../core/clock.js';

/** How far it reads ahead for a stream that has nothing waiting, since that stream may have ended. */
const LONGEST_WAIT = 2 * SECOND;
const MOST_WAITING = 2000;

interface Timed {
  readonly stream: { readonly index: number };
  readonly dts: number;
}

/** Puts packets into decoding order across streams. Files keep a second or so of each stream in turn. */
export class Interleaver<Item extends Timed> {
  readonly #queues: Map<number, Item[]>;

  constructor(streamIndexes: readonly number[]) {
    this.#queues = new Map(streamIndexes.map((index) => [index, []]));
  }

  /** Whether the earliest waiting item can be taken without reading on. */
  get ready(): boolean {
    let everyStreamWaits = true;
    for (const queue of this.#queues.values()) {
      const span = (queue.at(-1)?.dts ?? 0) - (queue[0]?.dts ?? 0);
      if (span > LONGEST_WAIT || queue.length > MOST_WAITING) return true;
      if (queue.length === 0) everyStreamWaits = false;
    }
    return everyStreamWaits;
  }

  add(item: Item): void {
    this.#queues.get(item.stream.index)?.push(item);
  }

  take(): Item | undefined {
    let earliest: Item[] | undefined;
    for (const queue of this.#queues.values()) {
      if (queue[0] && queue[0].dts < (earliest?.[0]?.dts ?? Infinity)) earliest = queue;
    }
    return earliest?.shift();
  }

  clear(): void {
    for (const queue of this.#queues.values()) queue.length = 0;
  }
}
