import type { MediaBuffer } from '../buffer.js';
import type { Caps } from '../caps/index.js';
import { SinkPad } from '../pads/sink-pad.js';
import { toRunningTime } from '../segment.js';

/** A buffer that waits in an aggregator, with what held when it arrived. */
export interface QueuedBuffer {
  readonly buffer: MediaBuffer;
  readonly caps: Caps | undefined;
  /** The running time of its `pts`, in microseconds. */
  readonly time: number;
}

/** An aggregator's input, with its queue. Name it, or a subclass, as the template's `padClass`. */
export class AggregatorPad<P extends object = object> extends SinkPad<P> {
  /** How many buffers were dropped because a live input overfilled the queue. */
  dropped = 0;
  /** Whether its source cannot be held back. */
  isLive = false;
  /** How long after its running time a live buffer may arrive, in microseconds. */
  upstreamLatency = 0;
  readonly #queue: QueuedBuffer[] = [];

  /** What waits, oldest first. */
  get queue(): readonly QueuedBuffer[] {
    return this.#queue;
  }

  /** Whether nothing of its stream is left to use. A subclass that holds more than the queue says so. */
  get isEmpty(): boolean {
    return this.#queue.length === 0;
  }

  /** Takes the oldest buffer out. The caller must release it. */
  take(): QueuedBuffer | undefined {
    return this.#queue.shift();
  }

  /** @internal */
  askUpstream(): void {
    const { live, latency } = this.queryUpstream();
    this.isLive = live;
    this.upstreamLatency = live ? latency : 0;
  }

  /** @internal */
  enqueue(buffer: MediaBuffer): void {
    const time = toRunningTime(this.segment, buffer.pts ?? buffer.dts ?? 0);
    this.#queue.push({ buffer: buffer.retain(), caps: this.caps, time });
  }

  /** Releases all that the pad holds: on a flush, a stop and its removal. A subclass adds its own. */
  reset(): void {
    for (const { buffer } of this.#queue.splice(0)) buffer.release();
  }
}
