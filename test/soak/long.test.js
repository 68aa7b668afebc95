import { expect, it } from 'vitest';
import { soak } from './soak.js';

const minutes = Number(process.env.SOAK_MINUTES ?? 30);
const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

it(`stays on air for ${minutes} minutes`, { timeout: (minutes + 2) * 60_000 }, async () => {
  const { done, samples, pauses, lags, complaints, stopped, exit } = await soak(60 * minutes, {
    rushes: true,
  });
  const part = Math.ceil(samples.length / 10);
  const tenths = Array.from({ length: 10 }, (_, n) => {
    const some = samples.slice(Math.min(n * part, samples.length - part)).slice(0, part);
    return Object.fromEntries(
      Object.keys(some[0]).map((key) => [key, Math.round(10 * median(some.map((each) => each[key]))) / 10]),
    );
  });
  const [first, last] = [tenths[0], tenths.at(-1)];
  const range = (values) => [
    Math.min(...values.map(({ ms }) => ms)),
    Math.max(...values.map(({ ms }) => ms)),
  ];
  console.table(tenths);
  console.info({
    ...done,
    longestPauseMs: Math.max(50, range(pauses)[1]),
    flashes: lags.length,
    soundLagMs: range(lags),
  });

  expect.soft(complaints).toEqual([]);
  expect.soft(last.megabytes / first.megabytes).toBeLessThan(1.05);
  // Both rise and fall a little with the viewers and the edits of the moment.
  expect.soft(last.files).toBeLessThanOrEqual(first.files + 3);
  expect.soft(last.frames).toBeLessThanOrEqual(first.frames * 1.25);
  expect.soft(pauses.filter(({ ms }) => ms > 200)).toEqual([]);
  expect.soft(lags.length).toBeGreaterThan(45 * minutes);
  expect.soft(lags.filter(({ ms }) => Math.abs(ms) > 40)).toEqual([]);
  expect([stopped.frames, exit.code]).toEqual([0, 0]);
});
