import { expect, test } from 'vitest';
import {
  AacEnc,
  AlawEnc,
  AudioConvert,
  AudioDecode,
  AudioEncode,
  AudioResample,
  AudioTestSrc,
  Mp3Enc,
  MulawEnc,
  OpusEnc,
} from '../../../src/elements/audio/index.js';
import { CapsFilter } from '../../../src/elements/flow/index.js';
import { codecCaps, codecNameOf } from '../../../src/media/codec-caps.js';
import { Packet } from '../../../src/media/packet.js';
import { Feed, frameOf, framesOf, recordedPipeline } from '../../support/audio.js';
import { beepOnsets, peak, sine, toneLevel } from '../../support/tones.js';

const only = (fields) => new CapsFilter({ caps: `audio/x-raw, ${fields}` });

test.each([
  ['sine', 0.8, 0],
  ['square', 1.019, 0.34],
  ['saw', 0.509, 0.17],
  ['triangle', 0.648, 0.072],
  ['silence', 0, 0],
])('audiotestsrc makes a %s with the harmonics of one', async (wave, first, third) => {
  const { pipeline, recording } = recordedPipeline([new AudioTestSrc({ wave, numBuffers: 10 })]);
  await pipeline.run();
  expect(recording.frames[0]).toMatchObject({ rate: 44_100, channels: 1, pts: 0 });
  expect(recording.played().length).toBe(10_240);
  expect(toneLevel(recording.samples(), 440, 44_100)).toBeCloseTo(first, 2);
  expect(toneLevel(recording.samples(), 1320, 44_100)).toBeCloseTo(third, 2);
});

test('audioconvert and audioresample pass on the very frame that needs nothing', async () => {
  const feed = new Feed();
  const { pipeline, sink } = recordedPipeline([feed, new AudioConvert(), new AudioResample()]);
  const seen = [];
  sink.on('handoff', (buffer) => seen.push(buffer));
  await pipeline.setState('playing');
  const frame = frameOf([sine(440, 100)], 48_000, { pts: 0 });
  await feed.send(frame);
  expect(seen[0]).toBe(frame);
});

test('audioconvert follows a change on either side, and loses no sample', async () => {
  const [feed, filter] = [new Feed(), only('rate=16000, channels=2')];
  const { pipeline, recording, errors } = recordedPipeline([feed, new AudioConvert(), filter]);
  await pipeline.setState('playing');
  await feed.send(...framesOf([sine(440, 4800)], 48_000));
  await feed.send(...framesOf([sine(440, 800, { rate: 8000 })], 8000, { start: 100_000 }));
  filter.set({ caps: 'audio/x-raw, rate=32000' });
  await feed.send(...framesOf([sine(440, 800, { rate: 8000 })], 8000, { start: 200_000 }), { type: 'eos' });
  const samplesAt = (rate) =>
    recording.frames.reduce((sum, frame) => sum + (frame.rate === rate ? frame.samples : 0), 0);
  expect([samplesAt(16_000), samplesAt(32_000), errors]).toEqual([3200, 3200, []]);
});

test.each([
  ['avenc_aac', () => new AacEnc()],
  ['avenc_aac with twoloop', () => new AacEnc({ aacCoder: 'twoloop', bitrate: 96_000 })],
  ['opusenc', () => new OpusEnc()],
  [
    'opusenc for voice',
    () => new OpusEnc({ audioType: 'voice', frameSize: 10, bitrateType: 'cbr', inbandFec: true }),
  ],
  ['lamemp3enc', () => new Mp3Enc()],
  ['mulawenc', () => new MulawEnc()],
  ['alawenc', () => new AlawEnc()],
])('%s and the decoder keep ticks at their times', async (_name, makeEncoder) => {
  const source = new AudioTestSrc({ wave: 'ticks', freq: 1000, tickInterval: 300e6, numBuffers: 35 });
  const { pipeline, recording } = recordedPipeline([
    source,
    only('rate=44100'),
    makeEncoder(),
    new AudioDecode(),
  ]);
  await pipeline.run();
  expect(recording.frames[0].pts).toBeCloseTo(0, -2);
  const onsets = beepOnsets(recording.samples(), recording.frames[0].rate, { threshold: 0.3 });
  expect(onsets).toEqual([0, 0.3, 0.6].map((time) => expect.closeTo(time, 3)));
});

test('the encoder changes codec while it runs, and time goes only forward', async () => {
  const [feed, encoder] = [new Feed(), new AudioEncode()];
  const { pipeline, packets, errors } = recordedPipeline([feed, encoder]);
  await pipeline.setState('playing');
  const changes = [{}, { bitrate: 32_000 }, { codec: 'opus' }, { codec: 'mp3', rate: 32_000 }];
  for (const [index, change] of changes.entries()) {
    encoder.set(change);
    await feed.send(...framesOf([sine(440, 12_000)], 48_000, { start: index * 250_000 }));
  }
  await feed.send({ type: 'eos' });
  expect([...new Set(packets.map((packet) => packet.caps))].map(codecNameOf)).toEqual(['aac', 'opus', 'mp3']);
  const steps = packets.slice(1).map((packet, index) => packet.pts - packets[index].pts);
  expect(Math.min(...steps)).toBeGreaterThan(0);
  expect(Math.max(...steps)).toBeLessThanOrEqual(36_000);
  expect(errors).toEqual([]);
});

test('an encoder goes on after it was drained', async () => {
  const feed = new Feed();
  const { pipeline, recording } = recordedPipeline([feed, new AacEnc(), new AudioDecode()]);
  await pipeline.setState('playing');
  await feed.send(...framesOf([sine(440, 12_000)], 48_000), { type: 'drain' });
  expect(recording.played().length).toBeGreaterThanOrEqual(12_000);
  await feed.send(...framesOf([sine(880, 12_000)], 48_000, { start: 250_000 }), { type: 'eos' });
  expect(toneLevel(recording.played().subarray(14_400, 24_000), 880)).toBeCloseTo(0.5, 1);
});

test('a stream of nothing but damage is reported, and the decoder takes a good one after it', async () => {
  const feed = new Feed();
  const { pipeline, recording, errors } = recordedPipeline([feed, new AudioDecode()]);
  await pipeline.setState('playing');
  await feed.send({ type: 'caps', caps: codecCaps('mp3', { rate: 48_000, channels: 2 }) });
  await feed.send(...Array.from({ length: 60 }, () => new Packet(Buffer.alloc(100, 1))));
  expect(errors).toEqual([expect.stringContaining('50 packets in a row could not be decoded as audio/mpeg')]);
  await feed.send({ type: 'caps', caps: codecCaps('pcm_s16be', { rate: 8000, channels: 1 }) });
  await feed.send(new Packet(Buffer.from([0x40, 0, 0x20, 0]), { pts: 0 }));
  expect(peak(recording.samples())).toBe(0.5);
});
