import { expect, test } from 'vitest';
import { floatPlanes } from '../../../src/media/audio/format.js';
import { MixInput } from '../../../src/media/audio/mixing/input.js';
import { Mix } from '../../../src/media/audio/mixing/mix.js';
import { frameOf, Recording } from '../../support/audio.js';
import { peak, sine, toneLevel, worstClick } from '../../support/tones.js';

const RATE = 8000;
const BLOCK = 160;
const BLOCK_TIME = 20_000;
const LATENCY = 60_000;
const TONE = 200;

/**
 * Plays a tone in frames of 20 ms through a live mix. `timing(time)` gives the `pts` and the `arrival` of
 * the frame that the sender made at `time`, or nothing for a lost one. Each whole second starts with a spike
 * in the second channel.
 */
function mixLive(seconds, timing, { amplitude = () => 0.5, gain = () => 1, limit = false } = {}) {
  const format = floatPlanes(RATE, 2);
  const [mix, input, recording] = [new Mix(format, 0), new MixInput(format), new Recording()];
  let next = 0;
  for (let now = LATENCY + BLOCK_TIME; now <= seconds * 1e6 + LATENCY; now += BLOCK_TIME) {
    for (; ; next++) {
      const sent = timing(next * BLOCK_TIME);
      if (sent?.arrival > now) break;
      if (!sent) continue;
      const spikes = new Float32Array(BLOCK).fill(next % 50 === 0 ? 1 : 0, 0, 4);
      const tone = sine(TONE, BLOCK, {
        rate: RATE,
        from: next * BLOCK,
        amplitude: amplitude(next * BLOCK_TIME),
      });
      const frame = frameOf([tone, spikes], RATE, { discont: sent.discont });
      input.write(frame, sent.pts, { due: sent.arrival - LATENCY });
      frame.release();
    }
    recording.take([mix.next(BLOCK, { inputs: [{ input, gain: gain(now) }], gain: 1, limit, live: true })]);
  }
  input.close();
  const [tone, spikes] = [recording.samples(0), recording.samples(1)];
  return {
    delay: input.delay,
    tone: (from, to) => tone.subarray(from * RATE, to * RATE),
    /** When the last spike was played, in seconds. */
    lastSpike: (spikes.findLastIndex((sample) => sample > 0.5) - 3) / RATE,
  };
}

const onTime = (time) => ({ pts: time, arrival: time });
const clickIn = (samples) => worstClick(samples, TONE, RATE);
const levelOf = (samples) => toneLevel(samples, TONE, RATE);

test('an input that is on time comes out sample for sample', () => {
  const { tone, delay } = mixLive(3, onTime);
  expect(tone(1, 3)).toEqual(sine(TONE, 2 * RATE, { rate: RATE, from: RATE }));
  expect(delay).toBe(0);
});

test('jittery timestamps leave no gap', () => {
  const { tone, lastSpike } = mixLive(20, (time) => ({ pts: time + 15_000 * Math.sin(time), arrival: time }));
  expect(clickIn(tone(0.1, 20))).toBeLessThan(0.01);
  expect(Math.abs(lastSpike - 19)).toBeLessThan(0.005);
});

test.each([200, -200])('a sender %i ppm off is followed with no click and no growing delay', (ppm) => {
  const speed = 1 + ppm / 1e6;
  const { tone, lastSpike, delay } = mixLive(300.5, (time) => onTime(Math.round(time * speed)));
  expect(clickIn(tone(0.1, 300))).toBeLessThan(0.01);
  expect(Math.abs(lastSpike - 300 * speed)).toBeLessThan(0.002);
  expect(delay).toBe(0);
});

test('a slow sender whose timestamps hide it is stretched before it runs dry', () => {
  const { tone, delay } = mixLive(200, (time) => ({ pts: time, arrival: 50_000 + time * 1.0002 }));
  expect(clickIn(tone(0.1, 200))).toBeLessThan(0.01);
  expect(delay).toBeGreaterThan(25_000);
});

test('a dead input fades to silence, and comes back at its time', () => {
  const { tone, lastSpike, delay } = mixLive(4.5, (time) =>
    time > 1e6 && time < 3e6 ? undefined : onTime(time + 1250),
  );
  expect(peak(tone(1.1, 3))).toBe(0);
  expect(levelOf(tone(3.1, 4.5))).toBeCloseTo(0.5, 2);
  expect(clickIn(tone(0, 4.5))).toBeLessThan(0.1);
  expect([lastSpike, delay]).toEqual([4.00125, 0]);
});

test('a marked loss of one frame moves nothing that follows', () => {
  const timing = (time) => (time === 900_000 ? undefined : { ...onTime(time), discont: time === 920_000 });
  expect(mixLive(1.5, timing).lastSpike).toBe(1);
});

test('one stall is silence, and adds no delay', () => {
  const stalled = (time) => ({ pts: time, arrival: time > 1e6 && time < 3e6 ? 3e6 : time });
  const { tone, lastSpike, delay } = mixLive(6.5, stalled);
  expect(peak(tone(1.1, 2.9))).toBe(0);
  expect([lastSpike, delay]).toEqual([6, 0]);
});

test.each([75_000, 300_000, 5e6])('an input that is always %i µs late is delayed by just enough', (late) => {
  const { tone, delay } = mixLive(10, (time) => ({ pts: time, arrival: time + late }));
  expect(clickIn(tone(late / 1e6 + 1.5, 10))).toBeLessThan(0.01);
  expect(levelOf(tone(late / 1e6 + 1.5, 10))).toBeCloseTo(0.5, 2);
  expect(delay).toBeLessThanOrEqual(late - LATENCY + 5000);
});

test('an input that comes in bursts, partly late, ends up whole', () => {
  const { tone } = mixLive(6, (time) => ({ pts: time, arrival: Math.ceil(time / 200_000) * 200_000 }));
  expect(clickIn(tone(2, 6))).toBeLessThan(0.01);
  expect(levelOf(tone(2, 6))).toBeCloseTo(0.5, 2);
});

test('the delay is given back once the input is on time again', () => {
  const { lastSpike, delay } = mixLive(12.5, (time) => ({
    pts: time,
    arrival: Math.max(time, Math.min(time + 300_000, 4e6)),
  }));
  expect([lastSpike, delay]).toEqual([12, 0]);
});

test('timestamps hours ahead are played as they come', () => {
  const { tone } = mixLive(2, (time) => ({ pts: time + 7200e6, arrival: time }));
  expect(levelOf(tone(0.2, 2))).toBeCloseTo(0.5, 2);
});

test('a change of gain is a ramp', () => {
  const shifted = (time) => onTime(time + 1250);
  const { tone } = mixLive(2, shifted, { gain: (now) => (now < 1e6 ? 1 : 0.2) });
  expect(levelOf(tone(1.1, 2))).toBeCloseTo(0.1, 2);
  expect(clickIn(tone(0.1, 2))).toBeLessThan(0.005);
});

test('the limiter turns a loud tone down without distorting it, and lets go afterwards', () => {
  const { tone } = mixLive(3, onTime, {
    amplitude: (time) => (time >= 0.5e6 && time < 1.5e6 ? 3 : 0.5),
    limit: true,
  });
  expect(peak(tone(0, 3))).toBeLessThan(1);
  expect(levelOf(tone(0.6, 1.5))).toBeGreaterThan(0.95);
  expect(toneLevel(tone(0.6, 1.5), 3 * TONE, RATE)).toBeLessThan(0.001);
  expect(levelOf(tone(2.2, 3))).toBeCloseTo(0.5, 3);
});

test('samples that are no numbers count as silence', () => {
  const { tone } = mixLive(1, onTime, {
    amplitude: (time) => (time < 100_000 ? Number.NaN : 0.5),
    limit: true,
  });
  expect(peak(tone(0, 0.1))).toBe(0);
  expect(levelOf(tone(0.2, 1))).toBeCloseTo(0.5, 2);
});
