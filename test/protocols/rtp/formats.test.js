import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { joinAnnexB } from '../../../src/protocols/codecs/annex-b.js';
import { PAYLOAD_FORMATS } from '../../../src/protocols/rtp/formats/index.js';
import { parseRtp } from '../../../src/protocols/rtp/packet.js';
import { aacPayload, PPS, rtpPacket, SPS, slice } from '../../support/rtp.js';
import { bytes, dataOf, depacketize, hex, packetize } from './payloads.js';

const KEY = slice({ keyframe: true });
const SPROP = { 'sprop-parameter-sets': `${SPS.toString('base64')},${PPS.toString('base64')}` };

describe('packets', () => {
  it('skips contributors, an extension and padding', () => {
    const packet = parseRtp(hex('b1e0000200000003000000040000000abede00010000000055660002'));
    expect(packet).toEqual({
      marker: true,
      payloadType: 96,
      sequence: 2,
      timestamp: 3,
      ssrc: 4,
      payload: hex('5566'),
    });
  });

  it('reads any datagram without throwing, in every format', () => {
    const datagrams = fc
      .tuple(fc.nat(0x3f), bytes({ maxLength: 40, size: 'max' }))
      .map(([flags, payload]) => rtpPacket({ payload }).fill(0x80 | flags, 0, 1));
    const payloads = fc.tuple(fc.constantFrom('', '7c85', '7c45', '78', '0010', '0020', '67'), bytes());
    fc.assert(
      fc.property(fc.array(datagrams), fc.array(payloads), (raw, shaped) => {
        const packets = [
          ...raw.flatMap((data) => parseRtp(data) ?? []),
          ...shaped.map(([start, rest]) => ({ payload: Buffer.concat([hex(start), rest]) })),
        ];
        return PAYLOAD_FORMATS.every(({ codec }) =>
          depacketize(codec, packets, SPROP).every(({ data }) => data.length > 0),
        );
      }),
      { numRuns: 500 },
    );
  });

  it('carries frames of any size in packets of up to 1,400 bytes', () => {
    fc.assert(
      fc.property(fc.integer({ min: 3, max: 8000 }), (size) => {
        const cases = [
          [{ codec: 'h264' }, joinAnnexB([SPS, PPS, slice({ keyframe: true, size })])],
          [{ codec: 'aac', config: hex('1190') }, Buffer.alloc(size, 9)],
        ];
        for (const [stream, frame] of cases) {
          const packets = packetize(stream, frame);
          expect(packets.map(({ sequence }) => sequence)).toEqual(
            packets.map((_, index) => (index - 1) & 0xffff),
          );
          expect(depacketize(stream.codec, packets).map(({ data }) => data.equals(frame))).toEqual([true]);
        }
      }),
    );
  });
});

describe('H.264', () => {
  const WHOLE_KEY = joinAnnexB([SPS, PPS, KEY]);

  it('starts at a keyframe, with parameter sets from SDP unless those are invalid', () => {
    const packets = [{ payload: slice() }, { payload: KEY, timestamp: 1 }];
    expect(depacketize('h264', packets, SPROP)).toMatchObject([
      { data: WHOLE_KEY, keyframe: true, stream: { width: 320 } },
    ]);
    expect(depacketize('h264', packets, { 'sprop-parameter-sets': 'Zw==,' })).toEqual([]);
  });

  it('ends frames rightly whatever the marker bit says', () => {
    const units = [
      [SPS, 0],
      [PPS, 0],
      [KEY, 10],
      [slice(), 20],
      [SPS, 20],
      [PPS, 20],
      [KEY, 30],
      [slice(), 40],
    ];
    for (const marker of [true, false]) {
      const frames = depacketize(
        'h264',
        units.map(([payload, timestamp]) => ({ payload, timestamp, marker })),
      ).slice(0, 3);
      expect(dataOf(frames)).toEqual([WHOLE_KEY, joinAnnexB([slice()]), WHOLE_KEY]);
      expect(frames.map(({ timestamp }) => timestamp)).toEqual([10, 20, 30]);
    }
  });

  it('splits units that share one fragmented unit', () => {
    const inner = WHOLE_KEY.subarray(5);
    const packets = [
      { payload: Buffer.concat([hex('7c87'), inner.subarray(0, 9)]), marker: false },
      { payload: Buffer.concat([hex('7c47'), inner.subarray(9)]) },
    ];
    expect(dataOf(depacketize('h264', packets))).toEqual([WHOLE_KEY]);
  });

  it('drops a frame with a hole in it, and no other', () => {
    const frames = [1, 2, 3].map((mark) => joinAnnexB([slice({ size: 4000, mark })]));
    const packets = frames.flatMap((frame, index) => packetize({ codec: 'h264' }, frame, index + 1));
    for (const hole of [3, 4, 5]) {
      const seen = depacketize('h264', [{ payload: KEY }, ...packets.with(hole, 'lost')], SPROP);
      expect(dataOf(seen)).toEqual([WHOLE_KEY, frames[0], frames[2]]);
    }
  });
});

describe('audio', () => {
  it('times each AAC frame of a packet, also when only sizeLength is stated', () => {
    const payload = aacPayload([hex('01'), hex('0203')]);
    const expected = [
      { data: hex('01'), timestamp: 2 ** 32 - 24 },
      { data: hex('0203'), timestamp: 1000 },
    ];
    for (const parameters of [{}, { sizelength: '13' }]) {
      expect(depacketize('aac', [{ payload, timestamp: 2 ** 32 - 24 }], parameters)).toMatchObject(expected);
    }
    expect(depacketize('aac', [{ payload: hex('000d00100405') }], { sizelength: '13' })).toMatchObject([
      { data: hex('0405') },
    ]);
  });

  it('believes ADTS headers over SDP', () => {
    const payload = aacPayload([hex('fff15040013ffc0102')]);
    expect(depacketize('aac', [{ payload }], { config: '1190' })).toMatchObject([
      { data: hex('0102'), stream: { sampleRate: 44100, channels: 1 } },
    ]);
  });

  it('reads the length of an Opus packet', () => {
    const packets = ['fc00', '1800', 'e100', 'fb03'].map((text) => ({ payload: hex(text) }));
    expect(depacketize('opus', packets).map(({ duration }) => duration)).toEqual([960, 2880, 240, 2880]);
  });
});
