import { Readable } from 'node:stream';
import { z } from 'zod';
import { Sink, sinkProperties } from '../../core/base/sink.js';
import { binsAround } from '../../core/bin-crossing.js';
import type { MediaBuffer } from '../../core/buffer.js';
import type { Bus } from '../../core/bus.js';
import { Caps } from '../../core/caps/index.js';
import { capsProperty } from '../../core/caps-property.js';
import { declareElement, type PropertiesOf } from '../../core/declaration.js';
import type { DownstreamEvent } from '../../core/events.js';
import type { Flow, MaybePromise } from '../../core/flow.js';
import type { ElementEvents } from '../../core/pad-owner.js';
import { PadTemplate } from '../../core/pads/pad-template.js';
import { negotiationError, type SinkPad } from '../../core/pads/sink-pad.js';
import { Pipeline } from '../../core/pipeline.js';
import { Condition } from '../../core/waiting.js';
import { bytesOf } from '../../media/raw-bytes.js';

const USUAL_MAX_BUFFERS = 16;

const declaration = declareElement({
  name: 'appsink',
  category: 'Generic/Sink',
  description: 'Hands buffers to the program',
  differences:
    'Its queue always has a limit. Raw bytes have no padding after rows. It gives nothing out before it plays.',
  pads: [new PadTemplate('sink', 'sink')],
  ignoredProperties: ['emitSignals', 'enableLastSample', 'qos'],
  properties: {
    ...sinkProperties({ sync: true }),
    caps: capsProperty.default(() => Caps.ANY).describe('The formats that it takes'),
    maxBuffers: z
      .int()
      .min(0)
      .default(0)
      .describe(`It is full at this many buffers; 0 for ${USUAL_MAX_BUFFERS}`),
    drop: z.boolean().default(false).describe('When full, drop the oldest buffer and do not wait'),
    waitOnEos: z.boolean().default(true).describe('End the stream only once every buffer has been taken'),
  },
});

/** A buffer with the caps that it came in. */
export interface Sample {
  readonly buffer: MediaBuffer;
  readonly caps: Caps | undefined;
}

export interface AppSinkEvents extends ElementEvents {
  /** A sample waits for `pull`. */
  'new-sample': [];
  eos: [];
}

export class AppSink extends Sink<PropertiesOf<typeof declaration>, AppSinkEvents> {
  static override readonly declaration = declaration;
  readonly #queue: Sample[] = [];
  readonly #changed = new Condition();
  #ended = false;
  /** The reader has left, so the stream should end. */
  #abandoned = false;
  #failure: Error | undefined;
  #bus: Bus | undefined;

  /**
   * The next sample, whose buffer the caller must release, or undefined once the stream has ended or
   * stopped. After an error in the pipeline it rejects with that.
   */
  async pull(): Promise<Sample | undefined> {
    for (;;) {
      const sample = this.#queue.shift();
      if (sample) {
        this.#changed.notify();
        return sample;
      }
      if (this.#failure) throw this.#failure;
      if (this.#ended) return undefined;
      await this.#changed.until(() => this.#queue.length > 0 || this.#ended || this.#failure !== undefined);
    }
  }

  /** Lends each sample for one turn of the loop. Leaving the loop early ends the stream. */
  async *[Symbol.asyncIterator](): AsyncGenerator<Sample, void> {
    try {
      for (let sample = await this.pull(); sample; sample = await this.pull()) {
        try {
          yield sample;
        } finally {
          sample.buffer.release();
        }
      }
    } finally {
      this.#abandon();
    }
  }

  /** A Node stream of the buffers' bytes. Destroying it ends the stream. */
  createReadStream(): Readable {
    const take = async (): Promise<Buffer | null> => {
      for (let sample = await this.pull(); sample; sample = await this.pull()) {
        try {
          if (sample.buffer.byteLength > 0) return bytesOf(sample.buffer);
        } finally {
          sample.buffer.release();
        }
      }
      return null;
    };
    const stream: Readable = new Readable({
      read: () =>
        void take().then(
          (bytes) => stream.push(bytes),
          (error) => stream.destroy(error),
        ),
      destroy: (error, done) => {
        this.#abandon();
        done(error);
      },
    });
    return stream;
  }

  override handleBuffer(pad: SinkPad, buffer: MediaBuffer): Flow {
    return this.#abandoned ? 'eos' : super.handleBuffer(pad, buffer);
  }

  override handleEvent(pad: SinkPad, event: DownstreamEvent): Flow {
    if (event.type === 'flush-stop') {
      this.#ended = false;
      this.#clear();
    }
    return super.handleEvent(pad, event);
  }

  override handleCapsQuery(): Caps {
    return this.properties.caps;
  }

  protected override propertiesChanged({ caps }: Partial<PropertiesOf<typeof declaration>>): void {
    if (caps) void this.sink.sendUpstream({ type: 'reconfigure' });
    this.#changed.notify();
  }

  protected render(buffer: MediaBuffer): MaybePromise<void> {
    while (this.properties.drop && this.#isFull()) this.#queue.shift()?.buffer.release();
    if (this.#abandoned) return;
    if (this.#isFull()) {
      return this.#changed
        .until(() => !this.#isFull() || this.properties.drop, this.sink.signal)
        .then((hasRoom) => (hasRoom ? this.render(buffer) : undefined));
    }
    this.#queue.push({ buffer: buffer.retain(), caps: this.sink.caps });
    this.#changed.notify();
    this.emit('new-sample');
  }

  protected override configure(caps: Caps): void {
    const accepted = this.properties.caps;
    if (!accepted.canIntersect(caps)) throw negotiationError(this.sink, caps, accepted);
  }

  protected override async finish(): Promise<void> {
    this.#ended = true;
    this.#changed.notify();
    await this.#changed.until(() => this.#queue.length === 0 || !this.properties.waitOnEos, this.sink.signal);
    if (!this.sink.isFlushing) this.emit('eos');
  }

  protected override onOpen(): void {
    const root = binsAround(this).at(-1);
    this.#bus = root instanceof Pipeline ? root.bus.on('error', this.#fail) : undefined;
    this.onStart();
  }

  protected override onStart(): void {
    this.#ended = false;
    this.#abandoned = false;
    this.#failure = undefined;
  }

  protected override onStop(): void {
    this.#ended = true;
    this.#clear();
  }

  protected override onClose(): void {
    this.#bus?.off('error', this.#fail);
    this.onStop();
  }

  readonly #fail = ({ error }: { readonly error: Error }): void => {
    this.#failure ??= error;
    this.#changed.notify();
  };

  #abandon(): void {
    this.#abandoned ||= !this.#ended;
    this.#clear();
  }

  #isFull(): boolean {
    return this.#queue.length >= (this.properties.maxBuffers || USUAL_MAX_BUFFERS);
  }

  #clear(): void {
    for (const { buffer } of this.#queue.splice(0)) buffer.release();
    this.#changed.notify();
  }
}
