import type { EventEmitter } from 'node:events';
import { z } from 'zod';
import type { MediaBuffer } from '../../core/buffer.js';
import type { Caps } from '../../core/caps/index.js';
import { declareElement, type ElementOptions, type PropertiesOf } from '../../core/declaration.js';
import { Element } from '../../core/element.js';
import type { StreamInfo } from '../../core/events.js';
import type { Flow, FlowReturn } from '../../core/flow.js';
import type { ElementEvents } from '../../core/pad-owner.js';
import type { Pad } from '../../core/pads/pad.js';
import { PadTemplate } from '../../core/pads/pad-template.js';
import type { SinkPad } from '../../core/pads/sink-pad.js';
import { toRunningTime } from '../../core/segment.js';
import type { StateChangeReturn } from '../../core/state.js';
import { describeBuffer, silent } from './silent.js';

const nth = z.int().min(-1).default(-1);

const declaration = declareElement({
  name: 'identity',
  category: 'Generic',
  description: 'Passes buffers unchanged, and can show, delay, lose or refuse them',
  passesDemand: true,
  pads: [new PadTemplate('sink', 'sink'), new PadTemplate('src', 'src')],
  ignoredProperties: ['dropAllocation', 'qos'],
  properties: {
    dropProbability: z.number().min(0).max(1).default(0).describe('The chance that a buffer is dropped'),
    eosAfter: nth.describe('End the stream in place of the buffer with this number, from 1; -1 for never'),
    errorAfter: nth.describe('Fail in place of the buffer with this number, from 1; -1 for never'),
    sleepTime: z.int().min(0).default(0).describe('How long to hold each buffer, in microseconds'),
    sync: z.boolean().default(false).describe('Hold each buffer until the clock reaches its time'),
    tsOffset: z.int().default(0).describe('How much later sync lets buffers go, in nanoseconds'),
    signalHandoffs: z.boolean().default(true).describe('Emit handoff for each buffer'),
    silent,
  },
});

export interface IdentityEvents extends ElementEvents {
  /** A buffer is passing. It is only borrowed. */
  handoff: [buffer: MediaBuffer];
}

export class Identity extends Element<PropertiesOf<typeof declaration>, IdentityEvents> {
  static override readonly declaration = declaration;
  readonly sink = this.sinkPad();
  readonly src = this.srcPad();
  #seen = 0;
  /** An `emit` that nobody hears would still be a third of this element's work. */
  #isWatched = false;

  constructor(options?: ElementOptions<PropertiesOf<typeof declaration>>) {
    super(options);
    (this as unknown as EventEmitter).on('newListener', (name) => {
      this.#isWatched ||= name === 'handoff';
    });
  }

  override handleBuffer(_pad: SinkPad, buffer: MediaBuffer): Flow {
    const { errorAfter, eosAfter, dropProbability, silent, signalHandoffs, sync, sleepTime } =
      this.properties;
    const number = ++this.#seen;
    if (number === errorAfter) throw new Error(`it fails on buffer ${number}, as asked`);
    if (eosAfter > 0 && number >= eosAfter) return 'eos';
    if (dropProbability > 0 && Math.random() < dropProbability) return 'ok';
    if (!silent) this.post({ type: 'info', text: describeBuffer(buffer) });
    if (signalHandoffs && this.#isWatched) this.emit('handoff', buffer);
    return sync || sleepTime > 0 ? this.#pushLater(buffer) : this.src.push(buffer.retain());
  }

  override handleCapsQuery(pad: Pad): Caps {
    return this.proxyCaps(pad);
  }

  override handleDemandQuery(pad: SinkPad): boolean {
    return this.listenerCount('handoff') > 0 || super.handleDemandQuery(pad);
  }

  override handleStreamQuery(): StreamInfo {
    const upstream = this.sink.queryUpstream();
    return this.properties.sync ? { ...upstream, live: true } : upstream;
  }

  /** With `sync` nothing passes before playing, so the sinks cannot preroll. */
  protected override pauseResult(): StateChangeReturn {
    return this.properties.sync ? 'no-preroll' : 'success';
  }

  protected override onStart(): void {
    this.#seen = 0;
  }

  async #pushLater(buffer: MediaBuffer): Promise<FlowReturn> {
    const { sync, tsOffset, sleepTime } = this.properties;
    const { signal, segment } = this.sink;
    const timestamp = buffer.dts ?? buffer.pts;
    if (sync && timestamp !== undefined) {
      const due = toRunningTime(segment, timestamp) + Math.round(tsOffset / 1000);
      await this.untilRunningTime(due + this.sink.queryUpstream().latency, signal);
    }
    if (sleepTime > 0) await this.clock.waitUntil(this.clock.now() + sleepTime, signal);
    return signal.aborted ? 'flushing' : this.src.push(buffer.retain());
  }
}
