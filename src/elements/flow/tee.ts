import { z } from 'zod';
import type { MediaBuffer } from '../../core/buffer.js';
import type { Caps } from '../../core/caps/index.js';
import { declareElement, type PropertiesOf } from '../../core/declaration.js';
import { Element } from '../../core/element.js';
import type { DownstreamEvent } from '../../core/events.js';
import { after, type Flow, type FlowReturn } from '../../core/flow.js';
import type { Pad } from '../../core/pads/pad.js';
import { PadTemplate } from '../../core/pads/pad-template.js';
import type { SinkPad } from '../../core/pads/sink-pad.js';
import type { SrcPad } from '../../core/pads/src-pad.js';

const declaration = declareElement({
  name: 'tee',
  category: 'Generic',
  description: 'Shares each buffer among any number of branches',
  differences: 'Branches run at the same time even without queues. `independent` is added.',
  passesDemand: true,
  pads: [new PadTemplate('sink', 'sink'), new PadTemplate('src_%u', 'src', 'ANY', { presence: 'request' })],
  ignoredProperties: ['silent'],
  properties: {
    allowNotLinked: z.boolean().default(false).describe('Go on while no branch is linked'),
    independent: z
      .boolean()
      .default(false)
      .describe('Go on whatever a branch answers, also when the branches cannot agree on caps'),
  },
});

export class Tee extends Element<PropertiesOf<typeof declaration>> {
  static override readonly declaration = declaration;
  readonly sink = this.sinkPad();

  override requestPad(name = 'src_%u'): SrcPad {
    const pad = super.requestPad(name) as SrcPad;
    const { caps, segment, 'stream-start': start } = this.sink.sticky;
    for (const event of [start, caps, segment]) if (event) void pad.push(event);
    return pad;
  }

  override handleBuffer(pad: SinkPad, buffer: MediaBuffer): Flow {
    return after(super.handleBuffer(pad, buffer), this.#forgive);
  }

  override handleEvent(pad: SinkPad, event: DownstreamEvent): Flow {
    return after(super.handleEvent(pad, event), this.#forgive);
  }

  override handleCapsQuery(pad: Pad): Caps {
    const common = this.proxyCaps(pad);
    return common.isEmpty && this.properties.independent ? pad.template.caps : common;
  }

  readonly #forgive = (flow: FlowReturn): FlowReturn => {
    const { independent, allowNotLinked } = this.properties;
    return independent || (allowNotLinked && flow === 'not-linked') ? 'ok' : flow;
  };
}
