import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { joinAnnexB } from '../../../src/protocols/codecs/annex-b.js';
import { parseH265Sps } from '../../../src/protocols/codecs/h265-sps.js';
import { buildJpegHeaders, splitJpeg } from '../../../src/protocols/codecs/jpeg.js';
import { payloadFormat } from '../../../src/protocols/rtp/formats/index.js';
import { parseSdp } from '../../../src/protocols/sdp/sdp.js';
import { bytes, damaged, dataOf, depacketize, hex, packetize } from './payloads.js';

/** x265's parameter sets for 320x180 with B-frames, and its SPS for 322x182. */
const VPS = hex('40010c01ffff01600000030090000003000003003c959809');
const SPS = hex('42010101600000030090000003000003003ca00a080b9f796566924caf016808000003000800000300c840');
const OTHER_SPS = hex('42010101600000030090000003000003003ca00a480b9c9596566924caf0168080000003008000000c84');
const PPS = hex('4401c172b46240');

const filled = (start, size, mark = 7) => Buffer.concat([hex(start), Buffer.alloc(size, mark)]);
const LAYOUT = {
  width: 320,
  height: 184,
  sampling: '4:2:0',
  quantizers: filled('10', 127),
  restartInterval: 0,
};
const jpegOf = (size, mark, layout) =>
  Buffer.concat([buildJpegHeaders({ ...LAYOUT, ...layout }), filled('', size, mark), hex('ffd9')]);

/** What passes for a keyframe of about `size` bytes. */
const KEYFRAMES = {
  hevc: (size, mark) => joinAnnexB([VPS, SPS, PPS, filled('2601af', size, mark)]),
  vp8: (size, mark) => filled('5042009d012a4001b400', size, mark),
  mjpeg: jpegOf,
};

describe.each(Object.entries(KEYFRAMES))('%s', (codec, keyframe) => {
  it('carries frames of any size', () => {
    fc.assert(
      fc.property(fc.integer({ min: 1, max: 6000 }), (size) => {
        const frames = depacketize(codec, packetize({ codec }, keyframe(size), 77));
        expect(frames).toMatchObject([{ keyframe: true, timestamp: 77, stream: { codec, width: 320 } }]);
        return frames[0].data.equals(keyframe(size));
      }),
    );
  });

  it('drops a frame with a hole in it, and no other', () => {
    const frames = [1, 2, 3].map((mark) => keyframe(3000, mark));
    const [first, second, third] = frames.map((frame, index) => packetize({ codec }, frame, index));
    for (const hole of [-3, -2, -1]) {
      const seen = depacketize(codec, [...first, ...second.with(hole, 'lost'), ...third]);
      expect(dataOf(seen)).toEqual([frames[0], frames[2]]);
    }
  });

  it('gives up on a frame that is too large, and goes on with the next', () => {
    const packets = [
      ...packetize({ codec }, keyframe(15 * 2 ** 20)),
      ...packetize({ codec }, keyframe(9), 1),
    ];
    expect(depacketize(codec, packets).map(({ timestamp }) => timestamp)).toEqual([1]);
  });

  it('reads damaged packets without throwing', () => {
    const packets = packetize({ codec }, keyframe(9));
    fc.assert(
      fc.property(fc.tuple(...packets.map(({ payload }) => damaged(payload))), (payloads) =>
        depacketize(
          codec,
          payloads.map((payload) => ({ payload })),
        ).every(({ stream }) => stream.width > 0),
      ),
      { numRuns: 500 },
    );
  });
});

describe('H.265', () => {
  const KEY = filled('2601af', 9);
  const SPROP = {
    'sprop-vps': VPS.toString('base64'),
    'sprop-sps': SPS.toString('base64'),
    'sprop-pps': PPS.toString('base64'),
  };

  it('reads an SPS, or says what is wrong with it', () => {
    expect(parseH265Sps(SPS)).toMatchObject({ width: 320, height: 180, reorderDepth: 2, lumaBitDepth: 8 });
    expect(parseH265Sps(SPS).profileTierLevel).toEqual(hex('01600000009000000000003c'));
    fc.assert(
      fc.property(damaged(SPS), (unit) => {
        try {
          return parseH265Sps(unit).width <= 16384;
        } catch (error) {
          return error.message.includes('H.265 SPS');
        }
      }),
      { numRuns: 500 },
    );
  });

  it("keeps fragmented units apart, also a header that comes with the previous picture's timestamp", () => {
    const size = fc.integer({ min: 1, max: 40_000 });
    fc.assert(
      fc.property(fc.array(fc.tuple(size, size, size), { minLength: 2, maxLength: 4 }), (sizes) => {
        const pictures = sizes.map(([header, first, second], n) => [
          filled('4e01', header, 3 * n + 4),
          filled('2601af', first, 3 * n + 5),
          filled('260120', second, 3 * n + 6),
        ]);
        const packets = pictures.flatMap(([header, ...slices], n) =>
          [
            ...packetize({ codec: 'hevc' }, joinAnnexB([header]), Math.max(0, n - 1)),
            ...packetize({ codec: 'hevc' }, joinAnnexB(slices), n),
          ].map((packet) => ({ ...packet, marker: false })),
        );
        packets.at(-1).marker = true;
        const frames = dataOf(depacketize('hevc', packets, SPROP));
        return pictures.every((units, n) => frames[n].equals(joinAnnexB([VPS, SPS, PPS, ...units])));
      }),
      { numRuns: 30 },
    );
  });

  it('prefers parameter sets in band to those of SDP, and repeats them before each keyframe', () => {
    const aggregate = Buffer.concat([
      hex('6001'),
      ...[OTHER_SPS, KEY].flatMap((unit) => [Buffer.of(0, unit.length), unit]),
    ]);
    const packets = [filled('0201d0', 9), KEY, aggregate, KEY].map((payload, timestamp) => ({
      payload,
      timestamp,
    }));
    const frames = depacketize('hevc', packets, SPROP);
    expect(dataOf(frames)).toEqual(
      [SPS, OTHER_SPS, OTHER_SPS].map((sps) => joinAnnexB([VPS, sps, PPS, KEY])),
    );
    expect(frames.map(({ stream }) => `${stream.width}x${stream.height}`)).toEqual([
      '320x180',
      '322x182',
      '322x182',
    ]);
  });

  it('states its parameter sets in SDP, and refuses interleaving', () => {
    const packetizer = payloadFormat('H265').packetizer({});
    packetizer.packetize(KEYFRAMES.hevc(9), { add() {} });
    expect(packetizer.media.parameters).toEqual(SPROP);
    expect(() => depacketize('hevc', [], { 'sprop-max-don-diff': '2' })).toThrow('out of decoding order');
  });
});

it('skips every form of VP8 payload descriptor, and starts at a keyframe', () => {
  const frame = KEYFRAMES.vp8(9);
  for (const descriptor of ['10', '9000', '908005', '90808005', '90f080050102', '902040']) {
    const packets = [filled('3102', 9), frame].map((data) => ({
      payload: Buffer.concat([hex(descriptor), data]),
    }));
    expect(dataOf(depacketize('vp8', packets))).toEqual([frame]);
  }
});

describe('JPEG', () => {
  const layoutsOf = (payloads, parameters) =>
    depacketize(
      'mjpeg',
      payloads.map((payload) => ({ payload })),
      parameters,
    ).map(({ data }) => splitJpeg(data).layout);

  it('keeps tables, sampling and restart interval', () => {
    const side = fc.integer({ min: 1, max: 255 }).map((blocks) => 8 * blocks);
    const layouts = fc.record({
      width: side,
      height: side,
      sampling: fc.constantFrom('4:2:0', '4:2:2'),
      quantizers: bytes({ minLength: 128, maxLength: 128 }),
      restartInterval: fc.nat(0xffff),
    });
    fc.assert(
      fc.property(layouts, (layout) => {
        const frame = jpegOf(2000, 7, layout);
        return depacketize('mjpeg', packetize({ codec: 'mjpeg' }, frame))[0].data.equals(frame);
      }),
    );
  });

  it('makes tables from a quality, and remembers those that are sent once', () => {
    const [half, best] = layoutsOf([hex('000000000132281755'), hex('000000000163281755')]);
    expect([half.quantizers.toString('hex', 0, 4), half.quantizers[127], best.quantizers[127]]).toEqual([
      '100b0c0e',
      99,
      2,
    ]);
    const [explicit, again] = [filled('000000000180281700000040', 65, 5), hex('00000000018028170000000055')];
    expect(layoutsOf([again, explicit, again]).map(({ quantizers }) => quantizers)).toEqual(
      Array(2).fill(Buffer.alloc(128, 5)),
    );
  });

  it('takes the size of a large picture from x-dimensions', () => {
    const payloads = [hex('000000000132000055')];
    const [track] = parseSdp('m=video 0 RTP/AVP 26\r\na=x-dimensions:3840,2160\r\n').tracks;
    expect(layoutsOf(payloads)).toEqual([]);
    expect(layoutsOf(payloads, track.media.parameters)).toMatchObject([{ width: 3840, height: 2160 }]);
  });

  it('says why it cannot send a picture', () => {
    const send = (frame) => packetize({ codec: 'mjpeg' }, frame);
    const changed = (from, to) => hex(jpegOf(9).toString('hex').replace(from, to));
    expect(() => send(jpegOf(9, 7, { width: 2048 }))).toThrow(
      'it is 2048x184, and a side can be at most 2040',
    );
    expect(() => send(changed('ffc0', 'ffc2'))).toThrow('not a baseline picture');
    expect(() => send(changed('03012200', '03011100'))).toThrow('not sampled as 4:2:0');
    expect(() => send(changed('f9fa', 'faf9'))).toThrow('Huffman tables of its own');
    fc.assert(
      fc.property(damaged(jpegOf(9)), (frame) => {
        try {
          return send(frame).length <= 1;
        } catch (error) {
          return /^RTP cannot carry this JPEG: its? /.test(error.message);
        }
      }),
      { numRuns: 500 },
    );
  });
});
