import { z } from 'zod';
import { Source } from '../../src/core/base/source.js';
import { Transform } from '../../src/core/base/transform.js';
import { declareElement } from '../../src/core/declaration.js';
import { PadTemplate } from '../../src/core/pads/pad-template.js';
import { FakeSink } from '../../src/elements/flow/fake-sink.js';
import { Packet } from '../../src/media/packet.js';

export const STEP = 10_000;

/** A packet that holds its own number, `STEP` µs after the one before. */
export function numbered(number, timing = {}) {
  const data = Buffer.alloc(4);
  data.writeUInt32BE(number);
  return new Packet(data, { pts: number * STEP, duration: STEP, ...timing });
}

export const numberOf = (packet) => packet.data.readUInt32BE();
export const range = (count, from = 0) => Array.from({ length: count }, (_, index) => from + index);

/** Makes numbered packets. */
export class Counter extends Source {
  static declaration = declareElement({
    name: 'counter',
    category: 'Source',
    description: 'Counts',
    pads: [new PadTemplate('src', 'src', 'test/x-number, width=[1,100]')],
    properties: { count: z.number().default(1e9), live: z.boolean().default(false) },
  });
  next = 0;

  get isLive() {
    return this.properties.live;
  }

  onStart() {
    this.next = 0;
  }

  seekTo(position) {
    this.next = Math.floor(position / STEP);
  }

  create() {
    return this.next < this.properties.count ? numbered(this.next++) : undefined;
  }
}

/** A transform whose methods are given by the test. */
export class Custom extends Transform {
  static declaration = declareElement({
    name: 'custom',
    category: 'Filter',
    description: 'Does what the test says',
    pads: [new PadTemplate('sink', 'sink'), new PadTemplate('src', 'src')],
    properties: {},
  });

  constructor({ name, ...methods } = {}) {
    super({ name });
    Object.assign(this, methods);
  }
}

/** A sink with the `numbers` that reached it. */
export function numberSink(options) {
  const sink = new FakeSink(options);
  sink.numbers = [];
  sink.on('handoff', (packet) => sink.numbers.push(numberOf(packet)));
  return sink;
}
