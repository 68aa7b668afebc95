import { z } from 'zod';
import type { MediaBuffer } from '../../core/buffer.js';
import type { Caps } from '../../core/caps/index.js';
import { declareElement, type PropertiesOf } from '../../core/declaration.js';
import { Element } from '../../core/element.js';
import type { DownstreamEvent, StreamInfo } from '../../core/events.js';
import type { Flow } from '../../core/flow.js';
import type { Pad } from '../../core/pads/pad.js';
import { PadTemplate } from '../../core/pads/pad-template.js';
import type { SinkPad } from '../../core/pads/sink-pad.js';
import { type QueueLimits, StreamQueue } from '../../core/stream-queue.js';

const limit = (value: number, unit: string) =>
  z.int().min(0).default(value).describe(`It is full at this many ${unit}; 0 for no such limit`);

const declaration = declareElement({
  name: 'queue',
  aliases: ['queue2'],
  category: 'Generic',
  description: 'Lets upstream go on while downstream is busy',
  differences:
    'It starts no thread, and has no minimum thresholds. When it leaks compressed video, it drops up to the next keyframe.',
  passesDemand: true,
  pads: [new PadTemplate('sink', 'sink'), new PadTemplate('src', 'src')],
  ignoredProperties: ['silent'],
  properties: {
    maxSizeBuffers: limit(200, 'buffers'),
    maxSizeBytes: limit(10_485_760, 'bytes'),
    maxSizeTime: limit(1_000_000_000, 'nanoseconds'),
    leaky: z
      .enum(['no', 'upstream', 'downstream'])
      .meta({ numbers: { no: 0, upstream: 1, downstream: 2 } })
      .default('no')
      .describe('When full: wait, drop the new buffer, or drop the oldest'),
  },
});

export class Queue extends Element<PropertiesOf<typeof declaration>> {
  static override readonly declaration = declaration;
  readonly sink = this.sinkPad();
  readonly src = this.srcPad();
  readonly #queue = new StreamQueue(this.src, this.#limits());

  /** How many buffers it has leaked. */
  get dropped(): number {
    return this.#queue.dropped;
  }

  /** What waits now: buffers, bytes and microseconds. */
  get level(): StreamQueue['level'] {
    return this.#queue.level;
  }

  override handleBuffer(_pad: SinkPad, buffer: MediaBuffer): Flow {
    return this.#queue.push(buffer.retain());
  }

  override handleEvent(_pad: SinkPad, event: DownstreamEvent): Flow {
    return this.#queue.push(event);
  }

  override handleCapsQuery(pad: Pad): Caps {
    return this.proxyCaps(pad);
  }

  override handleStreamQuery(): StreamInfo {
    const backlog = this.properties.leaky === 'no' ? undefined : Math.min(1, this.#queue.fill);
    return { ...this.sink.queryUpstream(), backlog };
  }

  protected override propertiesChanged(): void {
    this.#queue.limits = this.#limits();
  }

  #limits(): QueueLimits {
    const { maxSizeBuffers, maxSizeBytes, maxSizeTime, leaky } = this.properties;
    return { buffers: maxSizeBuffers, bytes: maxSizeBytes, time: maxSizeTime / 1000, leaky };
  }
}
