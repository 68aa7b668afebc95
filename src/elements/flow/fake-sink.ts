import { z } from 'zod';
import { Sink, sinkProperties } from '../../core/base/sink.js';
import type { MediaBuffer } from '../../core/buffer.js';
import { declareElement, type PropertiesOf } from '../../core/declaration.js';
import { after, type Flow } from '../../core/flow.js';
import type { ElementEvents } from '../../core/pad-owner.js';
import { PadTemplate } from '../../core/pads/pad-template.js';
import type { SinkPad } from '../../core/pads/sink-pad.js';
import type { Transition } from '../../core/state.js';
import { describeBuffer, silent } from './silent.js';

const declaration = declareElement({
  name: 'fakesink',
  category: 'Sink',
  description: 'Swallows everything',
  differences: '`handoff` is emitted whenever it has a listener.',
  pads: [new PadTemplate('sink', 'sink')],
  ignoredProperties: ['signalHandoffs', 'enableLastSample', 'qos', 'maxLateness'],
  properties: {
    ...sinkProperties({ sync: false }),
    numBuffers: z.int().min(-1).default(-1).describe('End the stream after this many buffers; -1 for never'),
    silent,
    stateError: z
      .enum(['none', 'null-to-ready', 'ready-to-paused', 'paused-to-playing'])
      .meta({ numbers: { none: 0, 'null-to-ready': 1, 'ready-to-paused': 2, 'paused-to-playing': 3 } })
      .default('none')
      .describe('Fail on this state change'),
  },
});

export interface FakeSinkEvents extends ElementEvents {
  /** A buffer has arrived. It is only borrowed. */
  handoff: [buffer: MediaBuffer];
}

export class FakeSink extends Sink<PropertiesOf<typeof declaration>, FakeSinkEvents> {
  static override readonly declaration = declaration;
  #rendered = 0;

  override handleBuffer(pad: SinkPad, buffer: MediaBuffer): Flow {
    const { numBuffers } = this.properties;
    if (numBuffers < 0) return super.handleBuffer(pad, buffer);
    if (this.#rendered >= numBuffers) return 'eos';
    return after(super.handleBuffer(pad, buffer), (flow) =>
      flow === 'ok' && this.#rendered >= numBuffers ? 'eos' : flow,
    );
  }

  protected render(buffer: MediaBuffer): void {
    this.#rendered++;
    if (!this.properties.silent) this.post({ type: 'info', text: describeBuffer(buffer) });
    this.emit('handoff', buffer);
  }

  protected override onOpen(): void {
    this.#failOn('null-to-ready');
  }

  protected override onStart(): void {
    this.#rendered = 0;
    this.#failOn('ready-to-paused');
  }

  protected override onPlay(): void {
    this.#failOn('paused-to-playing');
  }

  #failOn(transition: Transition): void {
    if (this.properties.stateError === transition) throw new Error(`it fails on ${transition}, as asked`);
  }
}
