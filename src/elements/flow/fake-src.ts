import { randomFillSync, randomInt } from 'node:crypto';
import { z } from 'zod';
import { Source } from '../../core/base/source.js';
import type { BufferTiming, MediaBuffer } from '../../core/buffer.js';
import { SECOND } from '../../core/clock.js';
import { declareElement, type PropertiesOf } from '../../core/declaration.js';
import type { MaybePromise } from '../../core/flow.js';
import type { ElementEvents } from '../../core/pad-owner.js';
import { PadTemplate } from '../../core/pads/pad-template.js';
import { Packet } from '../../media/packet.js';
import { describeBuffer, silent } from './silent.js';

const NO_BYTES = Buffer.alloc(0);
const size = z
  .int()
  .min(0)
  .max(2 ** 28);

const declaration = declareElement({
  name: 'fakesrc',
  category: 'Source',
  description: 'Makes empty or filled packets',
  differences: 'Unfilled bytes are zero. `handoff` is emitted whenever it has a listener.',
  pads: [new PadTemplate('src', 'src')],
  ignoredProperties: ['signalHandoffs', 'format'],
  properties: {
    numBuffers: z.int().min(-1).default(-1).describe('How many packets to make; -1 for no end'),
    sizetype: z
      .enum(['empty', 'fixed', 'random'])
      .meta({ numbers: { empty: 1, fixed: 2, random: 3 } })
      .default('empty')
      .describe('No bytes, sizemax bytes, or from sizemin to sizemax'),
    sizemin: size.default(0).describe('In bytes'),
    sizemax: size.default(4096).describe('In bytes'),
    filltype: z
      .enum(['nothing', 'zero', 'random', 'pattern', 'pattern-span'])
      .meta({ numbers: { nothing: 1, zero: 2, random: 3, pattern: 4, 'pattern-span': 5 } })
      .default('nothing')
      .describe('A pattern counts from 0 to 255, within each packet or across them'),
    datarate: z.int().min(0).default(0).describe('Stamp packets as this many bytes a second; 0 for no times'),
    doTimestamp: z.boolean().default(false).describe('Stamp packets with the running time'),
    isLive: z.boolean().default(false).describe('Make packets only while playing, and each at its time'),
    sync: z.boolean().default(false).describe('Push each packet at its time'),
    silent,
  },
});

export interface FakeSrcEvents extends ElementEvents {
  /** A packet is about to be pushed. It is only borrowed, and may be written to. */
  handoff: [packet: Packet];
}

export class FakeSrc extends Source<PropertiesOf<typeof declaration>, FakeSrcEvents> {
  static override readonly declaration = declaration;
  #made = 0;
  #bytesMade = 0;

  protected override get isLive(): boolean {
    return this.properties.isLive;
  }

  protected override onStart(): void {
    this.#made = 0;
    this.#bytesMade = 0;
  }

  protected create(signal: AbortSignal): MaybePromise<MediaBuffer | undefined> {
    const { numBuffers, sync } = this.properties;
    if (numBuffers >= 0 && this.#made >= numBuffers) return undefined;
    // The first packet is not held, since the sinks preroll on it.
    if (!sync || this.#made === 0) return this.#make();
    return this.untilRunningTime(this.#timing(0).pts ?? 0, signal).then((due) =>
      due ? this.#make() : undefined,
    );
  }

  #make(): Packet {
    const data = this.#content();
    const packet = new Packet(data, this.#timing(data.length));
    this.#made++;
    this.#bytesMade += data.length;
    if (!this.properties.silent) this.post({ type: 'info', text: describeBuffer(packet) });
    try {
      this.emit('handoff', packet);
    } catch (thrown) {
      packet.release();
      throw thrown;
    }
    return packet;
  }

  #timing(bytes: number): BufferTiming {
    const { datarate, doTimestamp } = this.properties;
    if (datarate === 0) return { pts: doTimestamp ? this.runningTime : undefined };
    const pts = Math.round((this.#bytesMade * SECOND) / datarate);
    return { pts, duration: Math.round(((this.#bytesMade + bytes) * SECOND) / datarate) - pts };
  }

  #content(): Buffer {
    const { sizetype, sizemin, sizemax, filltype } = this.properties;
    if (sizetype === 'empty') return NO_BYTES;
    const data = Buffer.alloc(
      sizetype === 'fixed' ? sizemax : randomInt(Math.min(sizemin, sizemax), sizemax + 1),
    );
    if (filltype === 'random') randomFillSync(data);
    if (filltype === 'pattern' || filltype === 'pattern-span') {
      const first = filltype === 'pattern' ? 0 : this.#bytesMade;
      for (let index = 0; index < data.length; index++) data[index] = (first + index) % 256;
    }
    return data;
  }
}
