import fc from 'fast-check';
import { expect } from 'vitest';
import { payloadFormat } from '../../../src/protocols/rtp/formats/index.js';
import { parseRtp } from '../../../src/protocols/rtp/packet.js';
import { PacketTrain } from '../../../src/protocols/rtp/packet-train.js';

export const hex = (text) => Buffer.from(text, 'hex');
export const bytes = (options) => fc.uint8Array(options).map((array) => Buffer.from(array));
export const dataOf = (frames) => frames.map(({ data }) => data);

/** `data` with a few of its bytes changed, and perhaps cut short. */
export const damaged = (data) =>
  fc
    .tuple(
      fc.array(fc.tuple(fc.nat(data.length - 1), fc.nat(255)), { maxLength: 6 }),
      fc.option(fc.nat(data.length), { nil: undefined, freq: 2 }),
    )
    .map(([changes, length]) => {
      const copy = Buffer.from(data);
      for (const [at, value] of changes) copy[at] = value;
      return copy.subarray(0, length);
    });

/** The frames that packets make. `'lost'` stands for a gap. */
export function depacketize(codec, packets, parameters = {}) {
  const frames = [];
  const depacketizer = payloadFormat(codec).depacketizer({ clockRate: 48000, parameters }, (frame) =>
    frames.push(frame),
  );
  for (const packet of packets) {
    if (packet === 'lost') depacketizer.lose();
    else depacketizer.push({ timestamp: 0, marker: true, ...packet });
  }
  return frames;
}

/** The packets of a frame, which must keep to 1,400 bytes. */
export function packetize(stream, frame, timestamp = 0) {
  const packetizer = payloadFormat(stream.codec).packetizer(stream);
  const header = { payloadType: 96, ssrc: 5, sequence: 65535, timestamp, channel: 0 };
  const { data, ends } = new PacketTrain(header, (writer) => packetizer.packetize(frame, writer));
  expect(Math.max(...ends.map((end, index) => end - (ends[index - 1] ?? 0) - 4))).toBeLessThanOrEqual(1400);
  return ends.map((end, index) => parseRtp(data.subarray((ends[index - 1] ?? 0) + 4, end)));
}
