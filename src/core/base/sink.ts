import { z } from 'zod';
import type { MediaBuffer } from '../buffer.js';
import type { Caps } from '../caps/index.js';
import { Element } from '../element.js';
import type { DownstreamEvent } from '../events.js';
import { after, type Flow, type FlowReturn, type MaybePromise } from '../flow.js';
import type { ElementEvents } from '../pad-owner.js';
import type { SinkPad } from '../pads/sink-pad.js';
import { toRunningTime } from '../segment.js';
import type { StateChangeReturn, Transition } from '../state.js';

/** The properties of every `Sink`, to spread into its declaration. */
export function sinkProperties(defaults: { readonly sync: boolean }) {
  return {
    sync: z.boolean().default(defaults.sync).describe('Hold each buffer until the clock reaches its time'),
    async: z.boolean().default(true).describe('Reach PAUSED only once the first buffer has come'),
  };
}

export interface SinkProperties {
  sync: boolean;
  async: boolean;
}

/** An element that consumes the buffers of its pad `sink`. It prerolls, keeps time and posts `eos`. */
export abstract class Sink<
  P extends SinkProperties = SinkProperties,
  E extends ElementEvents = ElementEvents,
> extends Element<P, E> {
  readonly sink: SinkPad = this.sinkPad();
  #hasData = false;
  #position: number | undefined;
  /** The running time at which the last buffer ends. */
  #endTime: number | undefined;

  /** Consumes a buffer, which is only borrowed. A promise holds the stream back; watch `sink.signal`. */
  protected abstract render(buffer: MediaBuffer): MaybePromise<void>;

  /** Prepares for buffers in these caps. */
  protected configure(_caps: Caps): MaybePromise<void> {}

  /** Completes the output at the end of the stream, before `eos` is posted. */
  protected finish(): MaybePromise<void> {}

  override queryPosition(): number | undefined {
    return this.#position;
  }

  override handleBuffer(pad: SinkPad, buffer: MediaBuffer): Flow {
    const { pts } = buffer;
    let time: number | undefined;
    if (pts !== undefined) {
      const { segment } = pad;
      const end = pts + (buffer.duration ?? 0);
      if (pts < segment.start && end <= segment.start && segment.start > 0 && this.properties.sync)
        return 'ok';
      time = toRunningTime(segment, buffer.dts ?? pts);
      this.#position = Math.max(pts, segment.start);
      this.#endTime = toRunningTime(segment, end);
    }
    const due = this.#untilDue(time);
    return due === true
      ? this.#render(buffer)
      : due.then((late) => (late ? this.#render(buffer) : 'flushing'));
  }

  override handleEvent(pad: SinkPad, event: DownstreamEvent): Flow {
    switch (event.type) {
      case 'caps':
        return after(this.configure(event.caps), ok);
      case 'eos':
        return this.#end(pad);
      case 'flush-stop':
        this.#reset();
        if (this.properties.async) this.loseState();
        return 'ok';
      default:
        return 'ok';
    }
  }

  protected override isPrerolled(): boolean {
    return this.#hasData;
  }

  protected override async changeState(transition: Transition): Promise<StateChangeReturn> {
    if (transition === 'ready-to-paused') this.#reset();
    const result = await super.changeState(transition);
    return transition === 'ready-to-paused' && this.properties.async ? 'async' : result;
  }

  #reset(): void {
    this.#hasData = false;
    this.#position = undefined;
    this.#endTime = undefined;
  }

  #untilDue(time: number | undefined): true | Promise<boolean> {
    if (!this.#hasData) {
      this.#hasData = true;
      this.checkPreroll();
    }
    if (this.properties.sync && time !== undefined) {
      return this.untilRunningTime(time + this.pipelineLatency, this.sink.signal);
    }
    return this.isPlaying || this.untilPlaying(this.sink.signal);
  }

  #render(buffer: MediaBuffer): Flow {
    return after(this.render(buffer), ok);
  }

  async #end(pad: SinkPad): Promise<FlowReturn> {
    const { signal } = pad;
    if (!(await this.#untilDue(this.#endTime))) return 'flushing';
    await this.finish();
    if (!signal.aborted) this.post({ type: 'eos' });
    return 'ok';
  }
}

const ok = (): FlowReturn => 'ok';
