import { MediaBuffer } from './buffer.js';
import { SECOND } from './clock.js';
import type { StreamItem } from './events.js';
import type { Flow, FlowReturn } from './flow.js';
import { discard } from './pads/pad.js';
import type { SrcPad } from './pads/src-pad.js';
import { Condition } from './waiting.js';

/** A queue is full when it reaches any of its limits. 0 turns a limit off. */
export interface QueueLimits {
  readonly buffers: number;
  readonly bytes: number;
  /** In microseconds. */
  readonly time: number;
  /** When full: `no` makes the pusher wait, `upstream` drops the new buffer and `downstream` the oldest. */
  readonly leaky: 'no' | 'upstream' | 'downstream';
}

/** For a source that cannot wait: two seconds of compressed media, or a few large raw frames. */
export const LIVE_LIMITS: QueueLimits = {
  buffers: 1000,
  bytes: 16 * 1024 * 1024,
  time: 2 * SECOND,
  leaky: 'downstream',
};

const isBuffer = (item: StreamItem): item is MediaBuffer => item instanceof MediaBuffer;

/**
 * A bounded queue in front of a source pad, so that the pusher need not wait for downstream. It pushes
 * straight through while downstream keeps up, never drops an event, and drops compressed video up to the
 * next keyframe. It empties itself when the pad flushes or stops.
 */
export class StreamQueue {
  limits: QueueLimits;
  /** How many buffers it has dropped. */
  dropped = 0;
  readonly #pad: SrcPad;
  readonly #items: StreamItem[] = [];
  readonly #progress = new Condition();
  #buffers = 0;
  #bytes = 0;
  #sending = false;
  #lastFlow: FlowReturn = 'ok';
  #awaitingKeyframe = false;

  constructor(pad: SrcPad, limits: QueueLimits = LIVE_LIMITS) {
    this.#pad = pad;
    this.limits = limits;
  }

  /** What waits now: buffers, bytes and microseconds. */
  get level(): { buffers: number; bytes: number; time: number } {
    return { buffers: this.#buffers, bytes: this.#bytes, time: this.#span() };
  }

  /** The share of the nearest limit that is used. */
  get fill(): number {
    if (this.#buffers === 0) return 0;
    const { buffers, bytes, time } = this.limits;
    return Math.max(
      buffers && this.#buffers / buffers,
      bytes && this.#bytes / bytes,
      time && this.#span() / time,
    );
  }

  /**
   * Takes over a buffer's reference. The result is downstream's latest. It is a promise only for a `drain`
   * or flush event, and when the queue is full and not leaky.
   */
  push(item: StreamItem): Flow {
    if (!isBuffer(item) && (item.type === 'flush-start' || item.type === 'flush-stop')) {
      this.#clear();
      return this.#pad.push(item);
    }
    if (this.#pad.isFlushing) return discard(item, 'flushing');
    if (isBuffer(item)) return this.#pushBuffer(item);
    const flow = this.#accept(item);
    if (item.type === 'drain') return this.#progress.until(() => !this.#sending).then(() => this.#lastFlow);
    return this.#sending ? 'ok' : flow;
  }

  #pushBuffer(buffer: MediaBuffer): Flow {
    const { leaky } = this.limits;
    if (leaky === 'no' && this.#isFull()) {
      const { signal } = this.#pad;
      return this.#progress
        .until(() => !this.#isFull(), signal)
        .then((hasRoom) => (hasRoom ? this.#accept(buffer) : discard(buffer, 'flushing')));
    }
    while (leaky === 'downstream' && this.#isFull()) this.#dropOldest();
    if (this.#isFull() || (this.#awaitingKeyframe && buffer.delta)) {
      this.#awaitingKeyframe = true;
      this.dropped++;
      return discard(buffer, this.#lastFlow);
    }
    const afterLoss = this.#awaitingKeyframe;
    this.#awaitingKeyframe = false;
    return this.#accept(afterLoss ? asDiscont(buffer) : buffer);
  }

  #accept(item: StreamItem): FlowReturn {
    if (this.#sending) {
      this.#items.push(item);
      this.#count(item, 1);
    } else {
      this.#sending = true;
      this.#sendFrom(item);
    }
    return this.#lastFlow;
  }

  #sendFrom(first: StreamItem | undefined): void {
    for (let item = first; item; item = this.#take()) {
      const flow = this.#pad.push(item);
      if (typeof flow !== 'string') {
        this.#lastFlow = this.#lastFlow === 'flushing' ? 'ok' : this.#lastFlow;
        flow.then(this.#resume);
        this.#progress.notify();
        return;
      }
      this.#lastFlow = flow;
    }
    this.#sending = false;
    this.#progress.notify();
  }

  readonly #resume = (flow: FlowReturn): void => {
    this.#lastFlow = flow;
    this.#sendFrom(this.#take());
  };

  #take(): StreamItem | undefined {
    const item = this.#items.shift();
    if (item) this.#count(item, -1);
    return item;
  }

  #count(item: StreamItem, sign: 1 | -1): void {
    if (!isBuffer(item)) return;
    this.#buffers += sign;
    this.#bytes += sign * item.byteLength;
  }

  #isFull(): boolean {
    return this.fill >= 1;
  }

  #span(): number {
    const [first, last] = [this.#items.find(isBuffer), this.#items.findLast(isBuffer)];
    const [start, end] = [first?.dts ?? first?.pts, last?.dts ?? last?.pts];
    return start === undefined || end === undefined ? 0 : end + (last?.duration ?? 0) - start;
  }

  /** Drops the oldest buffer, and with it those that cannot be decoded without it. */
  #dropOldest(): void {
    let index = this.#items.findIndex(isBuffer);
    let next = this.#items[index] as MediaBuffer | undefined;
    do {
      this.#items.splice(index, 1);
      this.#count(next as MediaBuffer, -1);
      next?.release();
      this.dropped++;
      index = this.#items.findIndex(isBuffer);
      next = this.#items[index] as MediaBuffer | undefined;
    } while (next?.delta);
    if (next) this.#items[index] = asDiscont(next);
    else this.#awaitingKeyframe = true;
  }

  #clear(): void {
    for (let item = this.#take(); item; item = this.#take()) discard(item, 'flushing');
    this.#awaitingKeyframe = false;
    this.#lastFlow = 'ok';
  }
}

function asDiscont(buffer: MediaBuffer): MediaBuffer {
  const marked = buffer.retimed({ discont: true });
  buffer.release();
  return marked;
}
