import fc from 'fast-check';
import { expect, it } from 'vitest';
import { HeldPackets } from '../../../src/elements/video/held-packets.js';
import { Packet } from '../../../src/media/packet.js';

const step = fc.oneof(
  { weight: 4, arbitrary: fc.record({ size: fc.nat(5000), delta: fc.boolean() }) },
  fc.constantFrom('take', 'trim'),
);

it('gives back the frames since the last keyframe that was due, whole and in order', () => {
  fc.assert(
    fc.property(fc.array(step, { size: 'medium' }), (steps) => {
      const held = new HeldPackets();
      const [waiting, expected, taken] = [[], [], []];
      function take() {
        const packet = held.take();
        expected.push(waiting.shift());
        taken.push(packet && { data: packet.data, pts: packet.pts, delta: packet.delta });
        packet?.release();
      }
      for (const [pts, each] of steps.entries()) {
        if (each === 'take') take();
        else if (each === 'trim') {
          const isDue = (frame) => frame.pts < pts - 2;
          held.trim(isDue);
          const keyframe = waiting.findLastIndex((frame) => !frame.delta && isDue(frame));
          waiting.splice(0, keyframe);
        } else {
          const frame = { data: Buffer.alloc(each.size, `${pts},`), pts, delta: each.delta };
          const packet = new Packet(frame.data, frame);
          held.add(packet);
          packet.release();
          waiting.push(frame);
        }
      }
      while (waiting.length > 0) take();
      const asText = (frames) => frames.map((frame) => frame && { ...frame, data: String(frame.data) });
      expect(asText(taken)).toEqual(asText(expected));
      expect(held.isEmpty).toBe(true);
    }),
  );
});
