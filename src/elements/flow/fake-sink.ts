import { Sink, sinkProperties } from '../../core/base/sink.js';
import type { MediaBuffer } from '../../core/buffer.js';
import { declareElement, type PropertiesOf } from '../../core/declaration.js';
import type { ElementEvents } from '../../core/pad-owner.js';
import { PadTemplate } from '../../core/pads/pad-template.js';

const declaration = declareElement({
  name: 'fakesink',
  category: 'Sink',
  description: 'Swallows everything',
  differences: '`handoff` is emitted whenever it has a listener.',
  pads: [new PadTemplate('sink', 'sink')],
  properties: sinkProperties({ sync: false }),
});

export interface FakeSinkEvents extends ElementEvents {
  /** A buffer has arrived. It is only borrowed. */
  handoff: [buffer: MediaBuffer];
}

export class FakeSink extends Sink<PropertiesOf<typeof declaration>, FakeSinkEvents> {
  static override readonly declaration = declaration;

  protected render(buffer: MediaBuffer): void {
    this.emit('handoff', buffer);
  }
}
