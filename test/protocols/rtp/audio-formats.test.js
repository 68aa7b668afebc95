import fc from 'fast-check';
import { expect, it } from 'vitest';
import { parseMpegAudioHeader } from '../../../src/protocols/codecs/mpeg-audio.js';
import { splitOpusPacket } from '../../../src/protocols/codecs/opus.js';
import { payloadFormat } from '../../../src/protocols/rtp/formats/index.js';
import { staticPayloadType } from '../../../src/protocols/rtp/static-types.js';
import { bytes, dataOf, depacketize, hex, packetize } from './payloads.js';

const mpegFrame = (header, size) => Buffer.concat([hex(header), Buffer.alloc(size - 4, 7)]);

it('cuts PCM between samples, and times each packet', () => {
  const codecs = fc.constantFrom(['pcmu', 1], ['g711', 1], ['pcm', 2]);
  fc.assert(
    fc.property(
      codecs,
      fc.integer({ min: 1, max: 8 }),
      fc.integer({ min: 1, max: 3000 }),
      ([codec, width], channels, samples) => {
        const sound = Buffer.alloc(samples * channels * width, 'abcdefg');
        const frames = [];
        const depacketizer = payloadFormat(codec).depacketizer({ clockRate: 8000, channels }, (frame) =>
          frames.push(frame),
        );
        let next = 2 ** 32 - 100;
        for (const packet of packetize({ codec, sampleRate: 8000, channels }, sound, next))
          depacketizer.push(packet);
        for (const { timestamp, duration } of frames) {
          expect(timestamp).toBe(next);
          next = (next + duration) >>> 0;
        }
        return next === (samples - 100) >>> 0 && Buffer.concat(dataOf(frames)).equals(sound);
      },
    ),
  );
});

it('sends with a static payload type only what that type stands for', () => {
  const typeOf = ([codec, sampleRate, channels]) =>
    staticPayloadType(payloadFormat(codec).packetizer({ sampleRate, channels }).media);
  const streams = [
    ['pcmu', 8000, 1],
    ['g711', 8000, 1],
    ['pcm', 44100, 2],
    ['pcm', 44100, 1],
    ['mp3', 48000, 2],
    ['JPEG'],
    ['MP2T'],
  ];
  expect(streams.map(typeOf)).toEqual([0, 8, 10, 11, 14, 26, 33]);
  expect(
    [
      ['pcmu', 8000, 2],
      ['g711', 16000, 1],
      ['pcm', 48000, 2],
    ].filter((each) => typeOf(each) !== undefined),
  ).toEqual([]);
});

it('times each MPEG audio frame of a packet, and follows its layer and format', () => {
  const frames = [
    mpegFrame('fffb9400', 384),
    mpegFrame('fffb9600', 385),
    mpegFrame('fff588c0', 576),
    mpegFrame('ffe318c0', 72),
  ];
  const payload = Buffer.concat([hex('00000000'), ...frames]);
  expect(depacketize('mp3', [{ payload }])).toMatchObject([
    { data: frames[0], timestamp: 0, stream: { codec: 'mp3', sampleRate: 48000, channels: 2 } },
    { data: frames[1], timestamp: 1152 },
    { data: frames[2], timestamp: 2304, stream: { codec: 'mp2', sampleRate: 16000, channels: 1 } },
    { data: frames[3], duration: 3456, stream: { codec: 'mp3', sampleRate: 8000 } },
  ]);
});

it('carries any MPEG audio frame, in fragments where it must', () => {
  fc.assert(
    fc.property(fc.nat(2 ** 21 - 1), (bits) => {
      const header = (0xffe00000 + bits).toString(16);
      const size = parseMpegAudioHeader(hex(header), 0)?.size;
      fc.pre(size !== undefined);
      const packets = packetize({ codec: 'mp3' }, mpegFrame(header, size));
      expect(depacketize('mp3', packets.toSpliced(0, 1, 'lost'))).toEqual([]);
      return Buffer.concat(dataOf(depacketize('mp3', packets))).equals(mpegFrame(header, size));
    }),
    { examples: [[0x1be800]] },
  );
});

it('sends an Opus packet that is too large as its frames', () => {
  const [first, second] = [Buffer.alloc(1000, 1), Buffer.alloc(900, 2)];
  const packings = [
    [[hex('fd'), first, first], first],
    [[hex('fefcbb'), first, second], second],
    [[hex('ffc2ff01fcbb'), first, second, Buffer.alloc(255)], second],
  ];
  for (const [parts, last] of packings) {
    expect(packetize({ codec: 'opus' }, Buffer.concat(parts))).toMatchObject([
      { timestamp: 0, payload: Buffer.concat([hex('fc'), first]) },
      { timestamp: 960, payload: Buffer.concat([hex('fc'), last]) },
    ]);
  }
  fc.assert(
    fc.property(bytes({ maxLength: 3000, size: 'max' }), (packet) =>
      splitOpusPacket(packet).every(({ length }) => length <= 1276),
    ),
  );
});
