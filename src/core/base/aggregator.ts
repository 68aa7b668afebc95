import { z } from 'zod';
import type { MediaBuffer } from '../buffer.js';
import type { Caps } from '../caps/index.js';
import { Element } from '../element.js';
import type { DownstreamEvent, SeekEvent, StreamInfo, UpstreamEvent } from '../events.js';
import type { Flow, FlowReturn, MaybePromise } from '../flow.js';
import { mixersHeld } from '../mixer-hold.js';
import type { ElementEvents } from '../pad-owner.js';
import type { Pad } from '../pads/pad.js';
import type { SinkPad } from '../pads/sink-pad.js';
import type { SrcPad } from '../pads/src-pad.js';
import type { StateChangeReturn, Transition } from '../state.js';
import { Condition } from '../waiting.js';
import type { AggregatorPad } from './aggregator-pad.js';
import { StreamTask } from './stream-task.js';

/** The properties of every `Aggregator` that can run live, to spread into its declaration. */
export const aggregatorProperties = {
  latency: z.int().min(0).default(0).describe('How much longer to wait for live inputs, in nanoseconds'),
  forceLive: z
    .boolean()
    .default(false)
    .describe('Run on the clock even with no live input, and outlive inputs'),
};

export interface AggregatorProperties {
  latency?: number;
  forceLive?: boolean;
}

/**
 * An element that makes one stream, on its pad `src`, from several. With a live input it runs on the clock,
 * and otherwise it waits until every input has enough. Output timestamps are running time.
 */
export abstract class Aggregator<
  P extends AggregatorProperties = AggregatorProperties,
  In extends AggregatorPad = AggregatorPad,
  E extends ElementEvents = ElementEvents,
> extends Element<P, E> {
  readonly src: SrcPad = this.srcPad();
  readonly #task = new StreamTask(this.src, (signal) => this.#step(signal));
  readonly #queues = new Condition();
  #started = false;
  #lastFlow: FlowReturn = 'ok';
  #lastSeek: SeekEvent | undefined;

  /** Makes and pushes the next output, or returns `eos`. Live, it must not count on any input. */
  protected abstract aggregate(): Flow;

  /** Live: the running time that the next output needs its inputs for. It is made `latency` later. */
  protected abstract nextTime(): number;

  /** Starts the output's timeline at a running time: when the stream starts, and again after a flush. */
  protected abstract restart(time: number): void;

  /** Whether the next output could be made without more from this pad. */
  protected hasEnough(pad: In): boolean {
    return pad.queue.length > 0;
  }

  /** Live: whether all that the next output would use has come, so that it need not wait out the latency. */
  protected isComplete?(): boolean;

  /** Chooses fixed output caps from those that downstream takes. */
  protected fixateCaps(candidates: Caps): Caps {
    return candidates.fixate();
  }

  /** Prepares to make buffers in these caps. */
  protected configure(_caps: Caps): MaybePromise<void> {}

  /** How many buffers of a live input may wait before the oldest is dropped. */
  protected get maxQueued(): number {
    return 64;
  }

  /** How long after `nextTime` the output is made, in microseconds. */
  protected get liveDelay(): number {
    const slowest = this.inputs.reduce((most, pad) => Math.max(most, pad.upstreamLatency), 0);
    return slowest + Math.round((this.properties.latency ?? 0) / 1000);
  }

  get inputs(): readonly In[] {
    return this.sinkPads as readonly In[];
  }

  protected get isLive(): boolean {
    return this.properties.forceLive === true || this.inputs.some((pad) => pad.isLive);
  }

  override handleBuffer(sinkPad: SinkPad, buffer: MediaBuffer): Flow {
    const pad = sinkPad as In;
    if (this.#lastFlow !== 'ok') return this.#lastFlow;
    pad.enqueue(buffer);
    this.#queues.notify();
    if (pad.isLive) {
      for (; pad.queue.length > this.maxQueued; pad.dropped++) pad.take()?.buffer.release();
      return 'ok';
    }
    const hasRoom = (): boolean => pad.queue.length < 2 || !this.hasEnough(pad) || this.#lastFlow !== 'ok';
    return hasRoom()
      ? 'ok'
      : this.#queues.until(hasRoom, pad.signal).then((room) => (room ? 'ok' : 'flushing'));
  }

  override handleEvent(sinkPad: SinkPad, event: DownstreamEvent): Flow {
    const pad = sinkPad as In;
    if (event.type === 'caps') {
      pad.askUpstream();
      this.src.markReconfigure();
    } else if (event.type === 'flush-stop') {
      pad.reset();
    }
    this.#queues.notify();
    return 'ok';
  }

  override handleUpstreamEvent(pad: SrcPad, event: UpstreamEvent): MaybePromise<boolean> {
    // Raw output has no keyframes, and inputs are converted whatever the output's caps.
    if (event.type !== 'seek' || !this.handleStreamQuery(pad).seekable) return false;
    return event === this.#lastSeek || this.#seek(event);
  }

  override handleStreamQuery(pad: SrcPad): StreamInfo {
    const upstream = super.handleStreamQuery(pad);
    if (!upstream.live && !this.properties.forceLive) return upstream;
    return { live: true, latency: this.liveDelay, seekable: false };
  }

  override sendEos(): void {
    if (this.properties.forceLive) void this.src.push({ type: 'eos' });
  }

  override removePad(pad: Pad): void {
    super.removePad(pad);
    if (pad !== this.src) (pad as In).reset();
    this.#queues.notify();
  }

  protected override pauseResult(): StateChangeReturn {
    return this.properties.forceLive ? 'no-preroll' : 'success';
  }

  protected override async changeState(transition: Transition): Promise<StateChangeReturn> {
    if (transition === 'paused-to-ready') {
      this.activatePads(false);
      await this.#task.ended();
      for (const pad of this.inputs) pad.reset();
    }
    const result = await super.changeState(transition);
    if (transition === 'ready-to-paused') {
      for (const pad of this.inputs) pad.askUpstream();
      this.#start();
    }
    return result;
  }

  #start(): void {
    this.#started = false;
    this.#lastFlow = 'ok';
    this.#task.start();
  }

  async #seek(event: SeekEvent): Promise<boolean> {
    this.#lastSeek = event;
    await this.src.push({ type: 'flush-start' });
    await this.#task.ended();
    this.#lastFlow = 'ok';
    const handled = await super.handleUpstreamEvent(this.src, event);
    await this.src.push({ type: 'flush-stop' });
    this.#start();
    return handled;
  }

  async #step(signal: AbortSignal): Promise<FlowReturn> {
    const flow = await this.#produce(signal);
    this.#lastFlow = flow;
    this.#queues.notify();
    return flow;
  }

  async #produce(signal: AbortSignal): Promise<FlowReturn> {
    const allReady = (): boolean =>
      this.inputs.length > 0 && this.inputs.every((pad) => pad.isEos || this.hasEnough(pad));
    if (!this.#started) {
      // The output's caps follow the inputs', so wait for them unless the clock leads.
      const canStart = (): boolean =>
        this.properties.forceLive === true ||
        (this.isLive
          ? this.inputs.some((pad) => pad.isEos || pad.queue.length > 0)
          : this.inputs.length > 0 && this.inputs.every((pad) => pad.isEos || pad.queue.length > 0));
      if (!(await this.#queues.until(canStart, signal))) return 'flushing';
      if (this.isLive && !(await this.untilPlaying(signal))) return 'flushing';
      this.restart(this.isLive ? this.runningTime : 0);
      this.src.markReconfigure();
      this.#started = true;
    }
    if (this.src.needsReconfigure) {
      const flow = await this.#negotiate();
      if (flow !== 'ok') return flow;
    }
    if (!this.isLive) {
      if (!(await this.#queues.until(() => allReady() || this.isLive, signal))) return 'flushing';
      return this.isLive ? 'ok' : this.aggregate();
    }
    if (!(await this.#untilDue(signal))) return 'flushing';
    for (let held = mixersHeld(); held; held = mixersHeld()) await held;
    // New caps that were asked for during the wait belong on the same output as other changes of that time.
    if (this.src.needsReconfigure) return 'ok';
    const allEnded = this.inputs.every((pad) => pad.isEos && pad.isEmpty);
    return allEnded && !this.properties.forceLive ? 'eos' : this.aggregate();
  }

  async #untilDue(signal: AbortSignal): Promise<boolean> {
    const deadline = this.nextTime() + this.liveDelay;
    if (!this.isComplete) return this.untilRunningTime(deadline, signal);
    if (!(await this.untilRunningTime(this.nextTime(), signal))) return false;
    let isOver = false;
    const cancel = this.clock.schedule(this.baseTime + deadline, () => {
      isOver = true;
      this.#queues.notify();
    });
    const isDue = await this.#queues.until(() => isOver || this.isComplete?.() === true, signal);
    cancel();
    if (!isDue) return false;
    return (
      (this.isPlaying && (!isOver || this.runningTime >= deadline)) || this.untilRunningTime(deadline, signal)
    );
  }

  async #negotiate(): Promise<FlowReturn> {
    const caps = this.fixateCaps(this.src.negotiate(this.src.queryCaps()));
    if (this.src.caps?.equals(caps)) return 'ok';
    await this.configure(caps);
    return this.src.pushCaps(caps);
  }
}
