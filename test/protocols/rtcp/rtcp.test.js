import fc from 'fast-check';
import { expect, it } from 'vitest';
import {
  buildReceiverReport,
  buildSenderReport,
  parseRtcp,
  shortNtpTime,
} from '../../../src/protocols/rtcp/rtcp.js';

const word = fc.integer({ min: 0, max: 2 ** 32 - 1 });

it('reads back sender reports, past the wrap of NTP in 2036', () => {
  const info = fc.record({
    wallTime: fc.integer({ min: 0, max: 2 ** 52 - 1 }).map((time) => time % 4e15),
    timestamp: word,
    packets: word,
    octets: word,
  });
  fc.assert(
    fc.property(word, fc.string(), info, (ssrc, cname, sender) => {
      expect(parseRtcp(buildSenderReport(ssrc, cname, sender))).toEqual([
        { ssrc, sender: { ...sender, shortTime: shortNtpTime(sender.wallTime) }, blocks: [] },
      ]);
    }),
  );
});

const block = fc.record({
  ssrc: word,
  fractionLost: fc.nat(255),
  packetsLost: fc.integer({ min: -0x800000, max: 0x7fffff }),
  highestSequence: word,
  jitter: word,
  lastReport: word,
  sinceLastReport: word,
});

it('reads back receiver reports, and finds no more in a damaged one', () => {
  fc.assert(
    fc.property(fc.array(block), fc.nat(7), fc.nat(255), fc.nat(100), (blocks, at, byte, length) => {
      const data = buildReceiverReport(1, 'name', blocks);
      expect(parseRtcp(data)).toEqual([{ ssrc: 1, blocks }]);
      const found = parseRtcp(data.fill(byte, at, at + 1).subarray(0, length));
      expect(found.flatMap((report) => report.blocks).length * 24).toBeLessThanOrEqual(length);
    }),
  );
});
