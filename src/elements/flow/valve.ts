import { z } from 'zod';
import type { MediaBuffer } from '../../core/buffer.js';
import type { Caps } from '../../core/caps/index.js';
import { declareElement, type PropertiesOf } from '../../core/declaration.js';
import { Element } from '../../core/element.js';
import type { DownstreamEvent } from '../../core/events.js';
import type { Flow } from '../../core/flow.js';
import type { Pad } from '../../core/pads/pad.js';
import { PadTemplate } from '../../core/pads/pad-template.js';
import { isSticky, type SinkPad } from '../../core/pads/sink-pad.js';
import { Splice } from './splice.js';

const declaration = declareElement({
  name: 'valve',
  category: 'Filter',
  description: 'Passes or drops a stream',
  differences:
    'The end of the stream always passes. Compressed video goes on from a keyframe, which it asks for.',
  passesDemand: true,
  pads: [new PadTemplate('sink', 'sink'), new PadTemplate('src', 'src')],
  properties: {
    drop: z.boolean().default(false).describe('Drop every buffer'),
    dropMode: z
      .enum(['drop-all', 'forward-sticky-events'])
      .meta({ numbers: { 'drop-all': 0, 'forward-sticky-events': 1 } })
      .default('drop-all')
      .describe('Whether caps and segments wait for it to open, or pass at once'),
  },
});

export class Valve extends Element<PropertiesOf<typeof declaration>> {
  static override readonly declaration = declaration;
  readonly sink = this.sinkPad();
  readonly src = this.srcPad();
  readonly #splice = new Splice(this.src);

  override handleBuffer(pad: SinkPad, buffer: MediaBuffer): Flow {
    if (!this.properties.drop) return this.#splice.push(pad, buffer);
    this.#splice.cut();
    return 'ok';
  }

  override handleEvent(_pad: SinkPad, event: DownstreamEvent): Flow {
    const { drop, dropMode } = this.properties;
    const isHeld = isSticky(event) && dropMode === 'drop-all' && (drop || this.#splice.isCut);
    if (!isHeld) return this.src.push(event);
    this.#splice.cut();
    return 'ok';
  }

  override handleCapsQuery(pad: Pad): Caps {
    return this.proxyCaps(pad);
  }

  protected override onStop(): void {
    this.#splice.reset();
  }
}
