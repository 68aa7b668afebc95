import { MediaBuffer } from '../../core/buffer.js';
import type { Caps } from '../../core/caps/index.js';
import { declareElement } from '../../core/declaration.js';
import { Element } from '../../core/element.js';
import type { DownstreamEvent, StreamItem, UpstreamEvent } from '../../core/events.js';
import type { Flow, MaybePromise } from '../../core/flow.js';
import type { Pad } from '../../core/pads/pad.js';
import { PadTemplate } from '../../core/pads/pad-template.js';
import type { SinkPad } from '../../core/pads/sink-pad.js';
import type { SrcPad } from '../../core/pads/src-pad.js';
import { StreamQueue } from '../../core/stream-queue.js';

const declaration = declareElement({
  name: 'previewtap',
  category: 'Generic',
  description: 'A tee whose second branch has no say in the pace, format or fate of the first',
  pads: [new PadTemplate('sink', 'sink'), new PadTemplate('src', 'src'), new PadTemplate('preview', 'src')],
  properties: {},
});

export class PreviewTap extends Element {
  static override readonly declaration = declaration;
  readonly sink = this.sinkPad();
  readonly src = this.srcPad();
  readonly preview = this.srcPad('preview');
  readonly #queue = new StreamQueue(this.preview, { buffers: 2, bytes: 0, time: 0, leaky: 'downstream' });

  override handleBuffer(_pad: SinkPad, buffer: MediaBuffer): Flow {
    return this.#share(buffer);
  }

  override handleEvent(_pad: SinkPad, event: DownstreamEvent): Flow {
    return event.type === 'drain' ? this.src.push(event) : this.#share(event);
  }

  override handleUpstreamEvent(pad: SrcPad, event: UpstreamEvent): MaybePromise<boolean> {
    return (pad === this.src || event.type === 'force-keyframe') && this.sink.sendUpstream(event);
  }

  override handleCapsQuery(pad: Pad): Caps {
    return (pad === this.sink ? this.src : this.sink).peer?.queryCaps() ?? pad.template.caps;
  }

  #share(item: StreamItem): Flow {
    const copy = (): StreamItem => (item instanceof MediaBuffer ? item.retain() : item);
    void this.#queue.push(copy());
    return this.src.push(copy());
  }
}
