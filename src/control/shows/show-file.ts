import { didYouMean } from '../../core/nearest-name.js';
import { quote } from '../../core/schema-errors.js';
import type { PipelineManager } from '../pipeline-manager.js';
import { isObject } from '../spelling.js';
import { checkVersion, type Document, numberIn } from './document.js';
import type { FieldPath } from './parsed.js';

const KEYS = ['version', 'events', 'savedAt', 'atomic', '$schema'];

interface Step {
  readonly index: number;
  readonly event: unknown;
  /** It was waiting for its time when the state was saved, so it might as well have failed then. */
  readonly mayFail: boolean;
}

/** A show or state file whose outline is right. Its events are checked as they run. */
export class ShowFile {
  readonly #document: Document;
  readonly #events: readonly unknown[];
  readonly #savedAt: number | undefined;

  constructor(document: Document) {
    const { value } = document;
    const refuse = (path: FieldPath, reason: string): Error => new Error(document.at(path, reason));
    if (!isObject(value)) throw refuse([], 'a show is an object with "version" and "events"');
    checkVersion(document);
    const unknown = Object.keys(value).find((key) => !KEYS.includes(key) && !key.startsWith('x-'));
    if (unknown !== undefined) {
      throw refuse(
        [unknown],
        `a show has no ${quote(unknown)}${didYouMean(unknown, KEYS) || ', only "version" and "events"'}`,
      );
    }
    if (!Array.isArray(value.events)) throw refuse(['events'], '"events" must be a list of events');
    const { savedAt } = value;
    if (savedAt !== undefined) this.#savedAt = typeof savedAt === 'string' ? Date.parse(savedAt) : Number.NaN;
    if (Number.isNaN(this.#savedAt)) throw refuse(['savedAt'], '"savedAt" must be a date and time');
    this.#document = document;
    this.#events = value.events;
  }

  /** Runs the events in order. It rejects at the first that fails, with its line and column. */
  async run(manager: PipelineManager): Promise<void> {
    for (const { index, event, mayFail } of this.#steps()) {
      const { reply, field } = await manager.run({ events: [event] });
      const at = (text: string, path: FieldPath = []): string =>
        this.#document.at(['events', index, ...path], text);
      const warn = (text: string): void => {
        manager.emit('report', { level: 'warn', filterId: undefined, text: at(text) });
      };
      reply.warnings?.forEach(warn);
      if (reply.error === null) continue;
      if (!mayFail) throw new Error(at(reply.error, field));
      warn(`a delayed event failed: ${reply.error}`);
    }
  }

  /** Delays in a saved state go on counting while the server is down. */
  #steps(): Step[] {
    const steps = this.#events.map((event, index) => {
      if (this.#savedAt === undefined || !isObject(event) || !(numberIn(event.delay) > 0)) {
        return { index, event, mayFail: false, due: -Infinity };
      }
      const left = Math.min(0, this.#savedAt - Date.now()) + numberIn(event.delay);
      return { index, event: { ...event, delay: Math.max(0, left) }, mayFail: true, due: Math.min(left, 1) };
    });
    return steps.sort((one, other) => one.due - other.due || one.index - other.index);
  }
}
