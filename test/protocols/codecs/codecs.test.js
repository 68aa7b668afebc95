import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import {
  aacCodecString,
  buildAacConfig,
  parseAacConfig,
  stripAdts,
} from '../../../src/protocols/codecs/aac.js';
import {
  joinAnnexB,
  joinLengthPrefixed,
  splitAnnexB,
  splitLengthPrefixed,
} from '../../../src/protocols/codecs/annex-b.js';
import { buildAvcC, parseAvcC } from '../../../src/protocols/codecs/avcc.js';
import { H264ParameterSets } from '../../../src/protocols/codecs/h264-parameter-sets.js';
import { h264CodecString, parseH264Sps } from '../../../src/protocols/codecs/h264-sps.js';
import { PPS, SPS, slice } from '../../support/rtp.js';

const hex = (text) => Buffer.from(text, 'hex');
const bytes = (options) => fc.uint8Array(options).map((array) => Buffer.from(array));
const HIGH_SPS = hex('67640028acd940780227e5c04400000fa40003a9803c60c658');
const INTERLACED_SPS = hex('677a001fb6ce402e093c47808800000300080000030193020007a12000f427261807c58b4480');

describe('H.264', () => {
  it('splits what it joins, in both forms', () => {
    fc.assert(
      fc.property(fc.array(bytes({ minLength: 1, min: 1 })), (units) => {
        expect(splitAnnexB(joinAnnexB(units))).toEqual(units);
        expect(splitLengthPrefixed(joinLengthPrefixed(units))).toEqual(units);
      }),
    );
    expect(splitAnnexB(hex('0000016701000000000168020000'))).toEqual([hex('6701'), hex('6802')]);
    expect(() => splitLengthPrefixed(hex('0000000965'))).toThrow(/runs past the end/);
  });

  it.each([
    [SPS, { width: 320, height: 180, frameRate: { numerator: 25, denominator: 1 }, reorderDepth: 0 }],
    [
      HIGH_SPS,
      { width: 1920, height: 1080, frameRate: { numerator: 30000, denominator: 1001 }, reorderDepth: 2 },
    ],
    [INTERLACED_SPS, { width: 722, height: 576, chromaFormat: 2, lumaBitDepth: 10, reorderDepth: 1 }],
  ])("reads x264's SPS %#", (unit, expected) => {
    expect(parseH264Sps(unit)).toMatchObject(expected);
    expect(parseAvcC(buildAvcC({ sps: [unit], pps: [PPS] }))).toEqual({
      lengthSize: 4,
      sps: [unit],
      pps: [PPS],
    });
  });

  it('names the codec as RFC 6381 does', () => {
    expect(h264CodecString(parseH264Sps(HIGH_SPS))).toBe('avc1.640028');
  });

  it('gives a possible size or a plain error for a damaged SPS or avcC', () => {
    const damaged = (whole) =>
      fc.tuple(fc.nat(whole.length - 1), fc.nat(255), fc.nat(whole.length)).map(([at, byte, length]) =>
        Buffer.from(whole)
          .fill(byte, at, at + 1)
          .subarray(0, length),
      );
    const outcome = (read) => {
      try {
        return read();
      } catch (error) {
        return /SPS|avcC/.test(error.message);
      }
    };
    fc.assert(
      fc.property(damaged(HIGH_SPS), (unit) => outcome(() => parseH264Sps(unit).width > 0)),
      { numRuns: 1000 },
    );
    const record = buildAvcC({ sps: [SPS], pps: [PPS] });
    fc.assert(fc.property(damaged(record), (data) => outcome(() => parseAvcC(data).lengthSize <= 4)));
  });

  it('puts the newest valid parameter sets before keyframes only', () => {
    const sets = new H264ParameterSets([SPS, PPS]);
    const [key, delta] = [slice({ keyframe: true }), slice()];
    expect(sets.accessUnit([hex('09f0'), delta])).toEqual({ data: joinAnnexB([delta]), keyframe: false });
    expect(sets.accessUnit([hex('6742'), key]).data).toEqual(joinAnnexB([SPS, PPS, key]));
    expect(sets.accessUnit([HIGH_SPS, key]).data).toEqual(joinAnnexB([HIGH_SPS, PPS, key]));
    expect(sets.accessUnit([hex('060601c480'), delta]).keyframe).toBe(true);
  });
});

describe('AAC', () => {
  it('reads the configurations that it builds, and well-known ones', () => {
    const rates = fc.oneof(fc.constantFrom(8000, 44100, 48000), fc.integer({ min: 1, max: 200_000 }));
    fc.assert(
      fc.property(rates, fc.constantFrom(1, 2, 6, 8), (sampleRate, channels) => {
        expect(parseAacConfig(buildAacConfig({ sampleRate, channels }))).toMatchObject({
          sampleRate,
          channels,
        });
      }),
    );
    expect(buildAacConfig({ sampleRate: 44100, channels: 2 })).toEqual(hex('1210'));
    expect(aacCodecString(parseAacConfig(hex('2b118800')))).toBe('mp4a.40.5');
  });

  it('strips ADTS headers, and leaves anything else alone', () => {
    expect(stripAdts(hex('fff14c80013ffc0102fff14c80011ffc03'))).toEqual({
      frames: [hex('0102'), hex('03')],
      config: hex('1190'),
    });
    fc.assert(
      fc.property(bytes(), (rest) => {
        const data = Buffer.concat([hex('fff1'), rest]);
        return (stripAdts(data)?.frames ?? []).every((frame) => frame.length <= data.length - 7);
      }),
    );
  });
});

it.each([-1, 0.5, 2 ** 24, 1e51])('says that AAC cannot have a rate of %d', (sampleRate) => {
  expect(() => buildAacConfig({ sampleRate, channels: 2 })).toThrow('AAC cannot have a sample rate');
});
