import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Flow, FlowReturn } from '../flow.js';
import type { SrcPad } from '../pads/src-pad.js';

/** The longest that a loop which never waits may keep the event loop to itself. */
const TIME_SLICE_MS = 4;

/** The loop of an element that drives a source pad by itself. It ends when that pad flushes or stops. */
export class StreamTask {
  readonly #pad: SrcPad;
  readonly #step: (signal: AbortSignal) => Flow;
  #running: Promise<void> = Promise.resolve();

  /** @param step pushes something. `eos` ends the stream; what it throws is posted as an error. */
  constructor(pad: SrcPad, step: (signal: AbortSignal) => Flow) {
    this.#pad = pad;
    this.#step = step;
  }

  start(): void {
    const { signal } = this.#pad;
    this.#running = this.#running.then(() => this.#run(signal));
  }

  /** Resolves once the loop has ended. */
  ended(): Promise<void> {
    return this.#running;
  }

  async #run(signal: AbortSignal): Promise<void> {
    let flow: FlowReturn = 'ok';
    let sliceEnd = 0;
    try {
      while (flow === 'ok' && !signal.aborted) {
        if (performance.now() >= sliceEnd) {
          await nextTurn();
          sliceEnd = performance.now() + TIME_SLICE_MS;
          continue;
        }
        const result = this.#step(signal);
        flow = typeof result === 'string' ? result : await result;
      }
      if (flow === 'not-linked') throw new Error(`the stream from ${this.#pad.fullName} leads to no sink`);
      if (flow === 'eos' && !signal.aborted) await this.#pad.push({ type: 'eos' });
    } catch (thrown) {
      if (!signal.aborted) this.#pad.fail(thrown);
    }
  }
}
