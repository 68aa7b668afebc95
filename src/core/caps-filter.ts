import { Transform } from './base/transform.js';
import { Caps } from './caps/index.js';
import { capsProperty } from './caps-property.js';
import { declareElement, type PropertiesOf } from './declaration.js';
import { PadTemplate } from './pads/pad-template.js';

const declaration = declareElement({
  name: 'capsfilter',
  category: 'Generic',
  description: 'Passes buffers unchanged, and limits the formats that its neighbours may choose',
  passesDemand: true,
  pads: [new PadTemplate('sink', 'sink'), new PadTemplate('src', 'src')],
  ignoredProperties: ['capsChangeMode', 'qos'],
  properties: { caps: capsProperty.default(() => Caps.ANY).describe('The formats that may pass') },
});

export class CapsFilter extends Transform<PropertiesOf<typeof declaration>> {
  static override readonly declaration = declaration;
  /** What was flowing when `caps` last changed. It may go on until upstream has renegotiated. */
  #outgoing: Caps | undefined;

  protected override transformCaps(caps: Caps): Caps {
    return this.properties.caps.intersect(caps, 'first');
  }

  protected override negotiate(input: Caps) {
    if (input === this.#outgoing && !this.properties.caps.canIntersect(input)) return 'ok';
    return super.negotiate(input);
  }

  protected override propertiesChanged(): void {
    this.#outgoing = this.sink.caps;
    void this.src.receiveUpstream({ type: 'reconfigure' });
  }
}
