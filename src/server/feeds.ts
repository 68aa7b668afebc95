import type { PipelineManager } from '../control/pipeline-manager.js';
import type { Report } from '../control/reports.js';
import { activityOf } from '../control/watching/activity.js';
import { LevelTaps } from '../control/watching/levels.js';
import { stateOf } from './commands.js';
import type { Pushes, Topic } from './messages.js';

const REFRESH_MS = 1000;
const LEVELS_MS = 100;
/** A burst of commands makes one push. */
const SETTLE_MS = 30;

type Listener = (message: string) => void;

/** Starts making messages, and returns what stops it. */
type Producer<T> = (push: (content: T) => void) => () => void;

/** Calls `refresh` soon after each change or report, and now and then for what changes by itself. */
function follow(manager: PipelineManager, refresh: () => void): () => void {
  let soon: NodeJS.Timeout | undefined;
  const refreshSoon = (): void => {
    soon ??= setTimeout(() => {
      soon = undefined;
      refresh();
    }, SETTLE_MS);
  };
  const regular = setInterval(refresh, REFRESH_MS);
  manager.on('changed', refreshSoon).on('report', refreshSoon);
  return () => {
    clearTimeout(soon);
    clearInterval(regular);
    manager.off('changed', refreshSoon).off('report', refreshSoon);
  };
}

/** One topic. It is worked out once for all listeners, and not at all without any. */
export class Feed<T extends object> {
  readonly #listeners = new Set<Listener>();
  readonly #type: Topic;
  readonly #start: Producer<T>;
  readonly #present: (() => T) | undefined;
  #stop: (() => void) | undefined;
  #last = '';

  /** With `present`, a new listener gets that at once, and a message like the last is left out. */
  constructor(type: Topic, start: Producer<T>, present?: () => T) {
    this.#type = type;
    this.#start = start;
    this.#present = present;
  }

  add(listener: Listener): void {
    if (this.#listeners.has(listener)) return;
    const present = this.#present?.();
    if (present) this.#push(present);
    this.#listeners.add(listener);
    if (present) listener(this.#last);
    this.#stop ??= this.#start((content) => this.#push(content));
  }

  delete(listener: Listener): void {
    this.#listeners.delete(listener);
    if (this.#listeners.size > 0) return;
    this.#stop?.();
    this.#stop = undefined;
  }

  #push(content: T): void {
    const message = JSON.stringify({ type: this.#type, ...content });
    if (this.#present && message === this.#last) return;
    this.#last = message;
    for (const listener of this.#listeners) listener(message);
  }
}

export type Feeds = { readonly [T in Topic]: Feed<Pushes[T]> };

export function feedsOf(manager: PipelineManager): Feeds {
  const following = <T extends object>(type: Topic, read: () => T): Feed<T> =>
    new Feed(type, (push) => follow(manager, () => push(read())), read);
  return {
    state: following('state', () => stateOf(manager)),
    activity: following('activity', () => activityOf(manager.topology)),
    report: new Feed<Report>('report', (push) => {
      manager.on('report', push);
      return () => void manager.off('report', push);
    }),
    levels: new Feed('levels', (push) => {
      const taps = new LevelTaps(manager.topology);
      const timer = setInterval(() => {
        const levels = taps.read();
        if (levels.length > 0) push({ levels });
      }, LEVELS_MS);
      return () => {
        clearInterval(timer);
        taps.close();
      };
    }),
  };
}
