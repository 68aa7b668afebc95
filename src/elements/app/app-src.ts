import { Writable } from 'node:stream';
import { z } from 'zod';
import { Source } from '../../core/base/source.js';
import { type BufferTiming, MediaBuffer } from '../../core/buffer.js';
import { Caps } from '../../core/caps/index.js';
import { CapsFilter } from '../../core/caps-filter.js';
import { capsProperty } from '../../core/caps-property.js';
import { SECOND } from '../../core/clock.js';
import { declareElement, type PropertiesOf } from '../../core/declaration.js';
import type { ElementEvents } from '../../core/pad-owner.js';
import { PadTemplate } from '../../core/pads/pad-template.js';
import { Condition } from '../../core/waiting.js';
import { AudioFrame } from '../../media/audio/frame.js';
import { Framer } from '../../media/raw-bytes.js';
import { framerateOf } from '../../media/video/caps.js';
import { VideoFrame } from '../../media/video/frame.js';

const MAX_BUFFERS = 1000;
const MAX_WAITING_PUSHES = 1000;

const declaration = declareElement({
  name: 'appsrc',
  category: 'Generic/Source',
  description: 'Takes frames, packets or bytes from the program',
  differences:
    `When it is full, the promise of \`push\` waits, and more than ${MAX_WAITING_PUSHES} waiting pushes are refused. ` +
    'Raw bytes have no padding after rows, may come in pieces of any size, and are timed by counting. It cannot seek.',
  pads: [new PadTemplate('src', 'src')],
  ignoredProperties: ['block', 'format', 'emitSignals'],
  properties: {
    caps: capsProperty
      .refine((caps) => caps.isFixed, 'must be fixed caps')
      .optional()
      .describe('The format of what is pushed from now on; unset, that of a capsfilter right after it'),
    isLive: z.boolean().default(false).describe('Send buffers only while playing, and each at its time'),
    doTimestamp: z.boolean().default(false).describe('Stamp a buffer that has no time with the running time'),
    maxBytes: z.int().min(0).default(200_000).describe('It is full at this many bytes; 0 for no such limit'),
    maxBuffers: z.int().min(0).default(0).describe(`It is full at this many buffers; 0 for ${MAX_BUFFERS}`),
    leakyType: z
      .enum(['none', 'upstream', 'downstream'])
      .meta({ numbers: { none: 0, upstream: 1, downstream: 2 } })
      .default('none')
      .describe('When full: wait, drop the new buffer, or drop the oldest'),
  },
});

export interface AppSrcEvents extends ElementEvents {
  /** It has run empty. */
  'need-data': [];
  /** It has become full. */
  'enough-data': [];
}

interface Entry {
  readonly buffer: MediaBuffer;
  readonly caps: Caps | undefined;
  /** Counts the dropped ones too, so that a gap shows. */
  readonly number: number;
}

export class AppSrc extends Source<PropertiesOf<typeof declaration>, AppSrcEvents> {
  static override readonly declaration = declaration;
  readonly #queue: Entry[] = [];
  readonly #changed = new Condition();
  #input: { readonly caps: Caps | undefined; readonly framer: Framer } | undefined;
  #bytes = 0;
  #waitingPushes = 0;
  #pushed = 0;
  #nextToSend = 0;
  /** Where a raw buffer without a time starts, in µs and not rounded. */
  #nextTime: number | undefined;
  #ended = false;
  #stopped = false;

  /**
   * Queues bytes, which it copies, or a buffer, whose reference it takes over. Await it before the next push:
   * it resolves once there is room, with false if the stream has ended or stopped.
   */
  async push(data: MediaBuffer | Uint8Array, timing: BufferTiming = {}): Promise<boolean> {
    if (!(data instanceof MediaBuffer || data instanceof Uint8Array)) {
      throw new TypeError(`${this.name} takes bytes, a VideoFrame, an AudioFrame or a Packet`);
    }
    try {
      if (this.#ended || this.#stopped) return false;
      this.#accept(data, timing);
    } finally {
      if (data instanceof MediaBuffer) data.release();
    }
    if (!this.#isFull() || this.properties.leakyType !== 'none') return true;
    this.#waitingPushes++;
    this.emit('enough-data');
    await this.#changed.until(() => !this.#isFull());
    this.#waitingPushes--;
    return !this.#stopped;
  }

  /** Ends the stream after what is queued. */
  end(): void {
    const held = this.#input?.framer.held;
    if (held && !this.#ended)
      this.postWarning(`the last ${held} bytes are less than a frame, and were left out`);
    this.#ended = true;
    this.#changed.notify();
  }

  /** Pushes all that a stream or iterator gives, and then ends. It stops reading when the pipeline stops. */
  async feed(
    items: Iterable<MediaBuffer | Uint8Array> | AsyncIterable<MediaBuffer | Uint8Array>,
  ): Promise<void> {
    try {
      for await (const item of items) if (!(await this.push(item))) return;
      this.end();
    } catch (thrown) {
      this.postError(thrown);
      throw thrown;
    }
  }

  /** A Node stream of bytes or buffers. Its end ends the stream, and its error is the pipeline's. */
  createWriteStream(): Writable {
    return new Writable({
      objectMode: true,
      highWaterMark: 1,
      write: (chunk, _encoding, done) => {
        this.push(chunk).then((taken) => done(taken ? null : new Error(`${this.name} has stopped`)), done);
      },
      final: (done) => {
        this.end();
        done();
      },
      destroy: (error, done) => {
        if (error && !this.#ended && !this.#stopped) this.postError(error);
        done(error);
      },
    });
  }

  override sendEos(): void {
    this.end();
  }

  override handleCapsQuery(): Caps {
    return this.#queue[0]?.caps ?? this.#caps() ?? Caps.ANY;
  }

  protected override get isLive(): boolean {
    return this.properties.isLive;
  }

  protected async create(signal: AbortSignal): Promise<MediaBuffer | undefined> {
    for (;;) {
      if (this.#queue.length === 0 && !this.#ended) this.emit('need-data');
      if (!(await this.#changed.until(() => this.#queue.length > 0 || this.#ended, signal))) return undefined;
      const caps = this.#queue[0]?.caps;
      if (caps && !this.src.caps?.equals(caps)) {
        this.src.negotiate(caps);
        await this.src.pushCaps(caps);
        if (this.#queue[0]?.caps !== caps) continue;
      }
      const entry = this.#take();
      if (!entry) return undefined;
      const { buffer, number } = entry;
      const followsLoss = number !== this.#nextToSend;
      if (!followsLoss || !buffer.delta) this.#nextToSend = number + 1;
      if (!followsLoss) return buffer;
      const resumed = buffer.delta ? undefined : buffer.retimed({ discont: true });
      buffer.release();
      if (resumed) return resumed;
    }
  }

  protected override onOpen(): void {
    this.#stopped = false;
  }

  protected override onStart(): void {
    this.#stopped = false;
  }

  protected override onStop(): void {
    this.#stopped = true;
    this.#ended = false;
    for (let entry = this.#take(); entry; entry = this.#take()) entry.buffer.release();
    this.#input?.framer.close();
    this.#input = undefined;
    this.#nextTime = undefined;
    this.#nextToSend = this.#pushed;
  }

  protected override onClose(): void {
    this.onStop();
  }

  #caps(): Caps | undefined {
    const next = this.src.peer?.parent;
    const filter = next instanceof CapsFilter ? next.properties.caps : undefined;
    return this.properties.caps ?? (filter?.isFixed ? filter : undefined);
  }

  #accept(data: MediaBuffer | Uint8Array, timing: BufferTiming): void {
    if (this.#waitingPushes >= MAX_WAITING_PUSHES) {
      throw new RangeError(
        `${this.name} is full, and ${MAX_WAITING_PUSHES} pushes wait already: await each push`,
      );
    }
    const caps = this.#caps();
    if (!this.#input || this.#input.caps !== caps) {
      this.#input?.framer.close();
      this.#input = { caps, framer: new Framer(caps) };
    }
    const { framer } = this.#input;
    if (data instanceof MediaBuffer && !framer.fits(data)) {
      throw new TypeError(
        `this ${data.constructor.name} does not fit the caps of ${this.name}: ${caps ?? 'none are set'}`,
      );
    }
    const buffers = data instanceof MediaBuffer ? [data.retain()] : framer.add(data);
    for (const [index, buffer] of buffers.entries()) {
      this.#enqueue(this.#timed(buffer, caps, index === 0 ? timing : {}), caps);
      buffer.release();
    }
  }

  #timed(buffer: MediaBuffer, caps: Caps | undefined, timing: BufferTiming): MediaBuffer {
    const { doTimestamp, isLive } = this.properties;
    const rate = framerateOf(caps).valueOf();
    let length: number | undefined;
    if (buffer instanceof AudioFrame) length = (buffer.samples * SECOND) / buffer.rate;
    else if (rate > 0 && buffer instanceof VideoFrame) length = SECOND / rate;
    const isUncounted = buffer instanceof VideoFrame && length === undefined;
    const counted = length === undefined ? undefined : (this.#nextTime ?? (isLive ? this.runningTime : 0));
    const start = timing.pts ?? buffer.pts ?? (doTimestamp || isUncounted ? this.runningTime : counted);
    if (start === undefined) return buffer.retimed(timing);
    const pts = Math.round(start);
    this.#nextTime = start + (timing.duration ?? length ?? 0);
    const duration = timing.duration ?? buffer.duration ?? (length && Math.round(this.#nextTime) - pts);
    return buffer.retimed({ ...timing, pts, duration });
  }

  #enqueue(buffer: MediaBuffer, caps: Caps | undefined): void {
    const number = this.#pushed++;
    const { leakyType } = this.properties;
    while (leakyType === 'downstream' && this.#isFull()) this.#take()?.buffer.release();
    if (leakyType === 'upstream' && this.#isFull()) {
      buffer.release();
      return;
    }
    this.#queue.push({ buffer, caps, number });
    this.#bytes += buffer.byteLength;
    this.#changed.notify();
  }

  #take(): Entry | undefined {
    const entry = this.#queue.shift();
    this.#bytes -= entry?.buffer.byteLength ?? 0;
    this.#changed.notify();
    return entry;
  }

  #isFull(): boolean {
    const { maxBytes, maxBuffers } = this.properties;
    return this.#queue.length >= (maxBuffers || MAX_BUFFERS) || (maxBytes > 0 && this.#bytes >= maxBytes);
  }
}
