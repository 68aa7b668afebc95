import { type Clock, SECOND } from '../core/clock.js';
import type { Element } from '../core/element.js';
import type { Message } from '../core/messages.js';

/** How a stage is doing. `lastError` is the present trouble, or with `ok` the last one that passed. */
export interface Health {
  readonly status: 'ok' | 'warning' | 'error';
  readonly lastError?: string;
}

/** How long a warning counts, unless its element repeats or withdraws it. */
const WARNING_LIFETIME = 10 * SECOND;
const LONGEST_TEXT = 500;

function isInside(element: Element | undefined, bin: Element): boolean {
  return element !== undefined && (element === bin || isInside(element.parent, bin));
}

/** Sums up the messages of a stage's elements. An error lasts until its element recovers or is removed. */
export class HealthRecord {
  readonly #stage: Element;
  readonly #troubles = new Map<Element, { status: 'warning' | 'error'; text: string; until: number }>();
  #lastError: string | undefined;

  constructor(stage: Element) {
    this.#stage = stage;
  }

  note(message: Message, clock: Clock): void {
    if (message.type === 'recovered') this.#troubles.delete(message.source);
    if (message.type !== 'error' && message.type !== 'warning') return;
    this.#forgetPast(clock);
    const text = (message.type === 'error' ? message.error.message : message.text).slice(0, LONGEST_TEXT);
    this.#lastError = text;
    if (message.type === 'warning' && this.#troubles.get(message.source)?.status === 'error') return;
    const until = message.type === 'error' || message.lasting ? Infinity : clock.now() + WARNING_LIFETIME;
    this.#troubles.set(message.source, { status: message.type, text, until });
  }

  /** Returns a function that forgets errors since now: a refused command is no trouble of the stage's. */
  checkpoint(): () => void {
    const lastError = this.#lastError;
    return () => {
      this.#lastError = lastError;
    };
  }

  read(clock: Clock): Health {
    this.#forgetPast(clock);
    const troubles = [...this.#troubles.values()];
    const worst = troubles.findLast(({ status }) => status === 'error') ?? troubles.at(-1);
    if (worst) return { status: worst.status, lastError: worst.text };
    return this.#lastError === undefined ? { status: 'ok' } : { status: 'ok', lastError: this.#lastError };
  }

  #forgetPast(clock: Clock): void {
    for (const [element, { until }] of this.#troubles) {
      if (until <= clock.now() || !isInside(element, this.#stage)) this.#troubles.delete(element);
    }
  }
}
