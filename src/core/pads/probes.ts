import type { StreamItem } from '../events.js';
import type { Flow, MaybePromise } from '../flow.js';
import { discard, type Pad } from './pad.js';

/**
 * Sees each buffer and downstream event before it passes a pad. It returns `'drop'` to swallow the item,
 * and a promise to block the stream until that settles. A buffer is only borrowed.
 */
// biome-ignore lint/suspicious/noConfusingVoidType: a probe that only watches returns nothing
export type Probe = (item: StreamItem) => MaybePromise<'drop' | undefined | void>;

/** Settles as `work` does, or with `fallback` as soon as `signal` aborts. */
export function unlessAborted<T>(work: Promise<T>, signal: AbortSignal, fallback: T): Promise<T> {
  return new Promise((resolve, reject) => {
    const abort = (): void => resolve(fallback);
    if (signal.aborted) abort();
    else signal.addEventListener('abort', abort);
    work.then(resolve, reject).finally(() => signal.removeEventListener('abort', abort));
  });
}

export function runProbes(pad: Pad, probes: readonly Probe[], item: StreamItem, deliver: () => Flow): Flow {
  for (const [index, probe] of probes.entries()) {
    let verdict: ReturnType<Probe>;
    try {
      verdict = probe(item);
    } catch (thrown) {
      return discard(item, pad.fail(thrown));
    }
    if (verdict === 'drop') return discard(item, 'ok');
    if (verdict instanceof Promise) {
      const { signal } = pad;
      return unlessAborted(verdict, signal, 'drop').then(
        (late) =>
          late === 'drop'
            ? discard(item, signal.aborted ? 'flushing' : 'ok')
            : runProbes(pad, probes.slice(index + 1), item, deliver),
        (thrown) => discard(item, pad.fail(thrown)),
      );
    }
  }
  return deliver();
}
