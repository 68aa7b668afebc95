import { describe, expect, test } from 'vitest';
import { checkEncoding } from '../../../src/media/audio/codecs.js';
import { AudioConverter } from '../../../src/media/audio/converter.js';
import { AudioDecoder } from '../../../src/media/audio/decoder.js';
import { AudioEncoder } from '../../../src/media/audio/encoder.js';
import { Packet } from '../../../src/media/packet.js';
import { framesOf, Recording } from '../../support/audio.js';
import { beepOnsets, peak, sine, toneLevel, worstClick } from '../../support/tones.js';

async function encode(encoding, frames, beforeFrame = () => {}) {
  const encoder = await AudioEncoder.open(encoding);
  const converter = new AudioConverter(encoder.input);
  const packets = [];
  for (const [index, frame] of frames.entries()) {
    await beforeFrame(index, encoder);
    const [converted] = converter.convert(frame);
    packets.push(...(await encoder.encode(converted)));
    converted.release();
    frame.release();
  }
  packets.push(...(await encoder.finish()));
  converter.reset();
  encoder.close();
  return { caps: encoder.caps, packets };
}

async function decode({ caps, packets }) {
  const decoder = await AudioDecoder.open(caps);
  const recording = new Recording();
  for (const packet of packets) {
    recording.take(decoder.decode(packet));
    packet.release();
  }
  recording.take(decoder.drain());
  decoder.close();
  return recording;
}

describe.each([
  ['aac', 48_000, 2],
  ['aac', 22_050, 1],
  ['opus', 48_000, 2],
  ['opus', 16_000, 1],
  ['mp3', 44_100, 2],
  ['mp3', 8000, 1],
  ['pcmu', 8000, 1],
  ['g711', 8000, 1],
  ['pcm', 44_100, 2],
])('%s at %i Hz with %i channels', (codec, rate, channels) => {
  /** Half a second with a beep from 0.2 to 0.4 s. */
  function beep(start) {
    const plane = new Float32Array(rate / 2);
    plane.set(sine(1000, rate / 5, { rate }), rate / 5);
    return framesOf(Array(channels).fill(plane), rate, { size: 700, start });
  }

  test('played at its timestamps, each beep is where it was, also after a short and a long gap', async () => {
    const output = await decode(await encode({ codec, rate, channels }, [0, 0.56e6, 3e6].flatMap(beep)));
    const heardRate = output.frames[0].rate;
    const played = output.played(channels - 1);
    const onsets = beepOnsets(played, heardRate, { threshold: 0.25 });
    expect(onsets).toEqual([0.2, 0.76, 3.2].map((time) => expect.closeTo(time, 3)));
    const tone = played.subarray(0.25 * heardRate, 0.35 * heardRate);
    expect(toneLevel(tone, 1000, heardRate)).toBeCloseTo(0.5, 1);
  });

  test('each packet starts where the one before ends', async () => {
    const { packets } = await encode({ codec, rate, channels }, beep(1e6));
    const ends = packets.map((packet) => packet.pts + packet.duration);
    expect(packets.slice(1).map((packet) => packet.pts)).toEqual(ends.slice(0, -1));
    expect(ends.at(-1)).toBeGreaterThanOrEqual(1.5e6);
    for (const packet of packets) packet.release();
  });
});

test.each([
  ['aac', 6],
  ['opus', 6],
  ['pcm', 6],
  ['aac', 8],
  ['opus', 8],
])('%s keeps %i speakers apart', async (codec, channels) => {
  const tones = [300, 500, 700, 60, 900, 1100, 1300, 1500].slice(0, channels);
  const frames = framesOf(
    tones.map((tone) => sine(tone, 14_400)),
    48_000,
  );
  const output = await decode(await encode({ codec, rate: 48_000, channels }, frames));
  const heard = tones.map((_, channel) =>
    tones.filter((tone) => toneLevel(output.played(channel), tone) > 0.2),
  );
  expect(heard).toEqual(tones.map((tone) => [tone]));
});

test.each(['aac', 'opus', 'mp3'])('%s changes its bitrate with no gap and no click', async (codec) => {
  const encoding = {
    codec,
    rate: 48_000,
    channels: 1,
    bitrate: 32_000,
    options: codec === 'opus' ? { vbr: 'off' } : {},
  };
  const stream = await encode(encoding, framesOf([sine(440, 96_000)], 48_000), async (index, encoder) => {
    if (index === 48) expect(await encoder.retune({ ...encoding, bitrate: 64_000 })).toBe(true);
  });
  const bytes = (packets) => packets.reduce((sum, packet) => sum + packet.byteLength, 0);
  expect(bytes(stream.packets.slice(-25, -5))).toBeGreaterThan(1.5 * bytes(stream.packets.slice(15, 35)));
  const output = await decode(stream);
  const tone = output.played().subarray(24_000, 72_000);
  expect(worstClick(tone, 440)).toBeLessThan(0.02);
  const original = sine(440, 48_000, { from: 24_000 });
  expect(peak(tone.map((sample, index) => sample - original[index]))).toBeLessThan(0.15);
});

test('damaged and empty packets are skipped, and the break is marked', async () => {
  const stream = await encode(
    { codec: 'aac', rate: 48_000, channels: 1 },
    framesOf([sine(440, 48_000)], 48_000),
  );
  for (const [index, data] of [
    [10, Buffer.alloc(40, 0x5b)],
    [5, Buffer.alloc(0)],
  ]) {
    const [lost] = stream.packets.splice(index, 1, new Packet(data, { pts: stream.packets[index].pts }));
    lost.release();
  }
  const output = await decode(stream);
  expect(output.frames.filter((frame) => frame.discont).map((frame) => frame.pts)).toEqual([213_333]);
  expect(toneLevel(output.played().subarray(24_000, 48_000), 440)).toBeCloseTo(0.5, 1);
});

test('the decoder follows a new rate and channel count inside the stream', async () => {
  const tone = (rate, channels, start) =>
    encode(
      { codec: 'mp3', rate, channels },
      framesOf(Array(channels).fill(sine(440, rate, { rate })), rate, { start }),
    );
  const [first, second] = [await tone(44_100, 2, 0), await tone(16_000, 1, 2e6)];
  const output = await decode({ caps: first.caps, packets: [...first.packets, ...second.packets] });
  output.frames = output.frames.filter((frame) => frame.pts > 2.1e6);
  expect(output.frames[0]).toMatchObject({ rate: 16_000, channels: 1 });
  expect(toneLevel(output.samples(), 440, 16_000)).toBeGreaterThan(0.4);
});

test.each([
  [{ codec: 'opus', rate: 44_100, channels: 2 }, '8000, 12000, 16000, 24000 or 48000, not 44100'],
  [{ codec: 'mp3', rate: 48_000, channels: 6 }, 'mp3 needs 1 or 2 channels, not 6'],
  [{ codec: 'aac', rate: 8000, channels: 1, bitrate: 128_000 }, 'from 8000 to 48000 bit/s, not 128000'],
])('%j is refused with what would be right', (encoding, message) => {
  expect(() => checkEncoding(encoding)).toThrow(message);
});
