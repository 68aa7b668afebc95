import { expect, test } from 'vitest';
import { AudioConverter } from '../../../src/media/audio/converter.js';
import { floatPlanes, SAMPLE_FORMATS } from '../../../src/media/audio/format.js';
import { frameOf, framesOf, Recording } from '../../support/audio.js';
import { beepOnsets, peak, sine, toneLevel, worstClick } from '../../support/tones.js';

function convert(frames, to) {
  const converter = new AudioConverter(to);
  const converted = [...frames.flatMap((frame) => converter.convert(frame)), ...converter.drain()];
  for (const frame of frames) frame.release();
  return converted;
}
const recorded = (frames, to) => new Recording().take(convert(frames, to));

test('a frame that needs nothing is passed on itself', () => {
  const frame = frameOf([sine(440, 100)], 48_000);
  const [same] = convert([frame], floatPlanes(48_000, 1));
  expect(same).toBe(frame);
  same.release();
});

test.each(SAMPLE_FORMATS)('%s interleaved and back keeps each channel', (format) => {
  const input = framesOf([sine(440, 4800), sine(1000, 4800)], 48_000);
  const there = convert(input, { format, layout: 'interleaved', rate: 48_000, channels: 2 });
  const back = recorded(there, floatPlanes(48_000, 2));
  expect(toneLevel(back.samples(0), 440)).toBeCloseTo(0.5, 2);
  expect(toneLevel(back.samples(1), 1000)).toBeCloseTo(0.5, 2);
  expect(toneLevel(back.samples(1), 440)).toBeLessThan(0.005);
});

test('resampling keeps the tone and the length, and stamps by sample count through jitter', () => {
  const frames = framesOf([sine(1000, 44_100, { rate: 44_100 })], 44_100).map((frame, index) => {
    const shaken = frame.retimed({ pts: frame.pts + (index % 3) * 2000 });
    frame.release();
    return shaken;
  });
  const output = recorded(frames, floatPlanes(48_000, 1));
  expect(output.samples().length).toBe(48_000);
  expect(toneLevel(output.samples(), 1000)).toBeCloseTo(0.5, 2);
  expect(worstClick(output.samples().subarray(50, -50), 1000)).toBeLessThan(0.001);
  expect(output.played()).toEqual(output.samples());
});

test('a gap and a new rate keep sound at its time', () => {
  const output = recorded(
    [
      ...framesOf([sine(1000, 800, { rate: 8000 })], 8000),
      ...framesOf([sine(1000, 800, { rate: 8000 })], 8000, { start: 500_000 }),
      ...framesOf([sine(1000, 1600, { rate: 16_000 })], 16_000, { start: 1e6 }),
    ],
    floatPlanes(48_000, 1),
  );
  expect(beepOnsets(output.played())).toEqual([0, 0.5, 1].map((time) => expect.closeTo(time, 3)));
});

test('mono keeps its level in stereo', () => {
  const output = recorded(framesOf([sine(440, 4800)], 48_000), floatPlanes(48_000, 2));
  expect([0, 1].map((side) => peak(output.samples(side)))).toEqual([0.5, 0.5]);
});

test('5.1 folds to stereo with each speaker on its side, and within full scale', () => {
  const tones = [300, 500, 700, 100, 900, 1100];
  const planes = tones.map((tone) => sine(tone, 4800, { amplitude: 1 }));
  const output = recorded(framesOf(planes, 48_000), floatPlanes(48_000, 2));
  const heard = (side) => tones.filter((tone) => toneLevel(output.samples(side), tone) > 0.1);
  expect([heard(0), heard(1)]).toEqual([
    [300, 700, 900],
    [500, 700, 1100],
  ]);
  expect(peak(output.samples(0))).toBeLessThanOrEqual(1);
});
