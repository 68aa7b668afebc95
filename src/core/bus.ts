import { Emitter } from './emitter.js';
import type { Message } from './messages.js';
import { Condition } from './waiting.js';

export type BusEvents = { message: [message: Message] } & {
  [T in Message['type']]: [message: Extract<Message, { type: T }>];
};

const LONGEST_BACKLOG = 1000;

/** Carries a pipeline's messages: as a `message` event, as an event of each type, and by `for await`. */
export class Bus extends Emitter<BusEvents> {
  readonly #unread: Message[] = [];
  readonly #arrival = new Condition();

  post(message: Message): void {
    this.#unread.push(message);
    if (this.#unread.length > LONGEST_BACKLOG) this.#unread.shift();
    this.#arrival.notify();
    // Listeners run outside the stream, so they may change the graph and their exceptions stay theirs.
    queueMicrotask(() => {
      this.emit('message', message);
      if (this.listenerCount(message.type) > 0) this.emit<Message['type']>(message.type, message as never);
    });
  }

  /** @internal So that a loop does not take the last run's `eos` or error for this one's. */
  forgetUnread(): void {
    this.#unread.length = 0;
  }

  /** Yields each message once, starting with the last thousand that no loop has read. It never ends. */
  async *[Symbol.asyncIterator](): AsyncGenerator<Message, never> {
    for (;;) {
      await this.#arrival.until(() => this.#unread.length > 0);
      const message = this.#unread.shift();
      if (message) yield message;
    }
  }
}
