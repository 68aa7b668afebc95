import { type Cancel, type Clock, MILLISECOND } from '../core/clock.js';
import type { Change } from './change.js';
import type { Command } from './spelling.js';

const MOST_DELAYED = 10_000;

/** The commands that wait for their time. */
export class DelayedEvents {
  readonly #clock: Clock;
  readonly #onDue: (command: Command) => void;
  readonly #waiting = new Map<Command, { readonly due: number; readonly cancel: Cancel }>();

  constructor(clock: Clock, onDue: (command: Command) => void) {
    this.#clock = clock;
    this.#onDue = onDue;
  }

  add(command: Command, change: Change): void {
    if (this.#waiting.size >= MOST_DELAYED) throw new Error(`at most ${MOST_DELAYED} events can be delayed`);
    const due = this.#clock.now() + Math.round(command.delay * MILLISECOND);
    const cancel = this.#clock.schedule(due, () => this.#onDue(command));
    change.put(this.#waiting, command, { due, cancel });
    change.onRollback(cancel);
  }

  /** Takes a command that fell due. False when a `stop` that came first has cancelled it since. */
  take(command: Command): boolean {
    return this.#waiting.delete(command);
  }

  cancelAll(change: Change): void {
    for (const [command, { cancel }] of this.#waiting) {
      change.onSwap(() => {
        this.#waiting.delete(command);
        cancel();
      });
    }
  }

  /** The type of a filter that is waiting to be made. */
  comingType(filterId: number): string | undefined {
    for (const { action, params } of this.#waiting.keys()) {
      if (action === 'createFilter' && params.id === filterId) return String(params.type);
    }
    return undefined;
  }

  /** Each command with the delay that is left of it. */
  save(): Command[] {
    const now = this.#clock.now();
    return [...this.#waiting].map(([command, { due }]) => ({
      ...command,
      delay: Math.max(1, Math.round((due - now) / MILLISECOND)),
    }));
  }
}
