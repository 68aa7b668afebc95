import { statSync } from 'node:fs';
import { join } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { expect, test, vi } from 'vitest';
import { Clock } from '../../src/core/clock.js';
import { DashRig, framesOf, SECOND, UTC_START } from '../support/dash-rig.js';

// The files are real. A trip to another thread for each of 50,000 calls would take most of the time.
vi.mock('node:fs/promises', async (original) => {
  const fs = await import('node:fs');
  const direct = ['access', 'rename', 'rm', 'writeFile'].map((name) => [
    name,
    async (...args) => fs[`${name}Sync`](...args),
  ]);
  return { ...(await original()), ...Object.fromEntries(direct) };
});

/** Unlike `ManualClock`, it does not stop at each alarm: those that it passed ring before its next leap. */
class LeapingClock extends Clock {
  epoch = Date.parse(UTC_START) * 1000;
  #now = 0;
  #alarms = new Set();

  get pending() {
    return this.#alarms.size;
  }

  now() {
    return this.#now;
  }

  schedule(time, callback) {
    const alarm = { time, callback };
    this.#alarms.add(alarm);
    return () => this.#alarms.delete(alarm);
  }

  async advance(duration) {
    await nextTurn();
    for (const alarm of [...this.#alarms])
      if (alarm.time <= this.#now && this.#alarms.delete(alarm)) alarm.callback();
    this.#now += duration;
  }
}

function heapInUse() {
  setFlagsFromString('--expose-gc');
  runInNewContext('gc')();
  return process.memoryUsage().heapUsed;
}

const HOUR = 3600;
/** Few frames and long segments keep it quick. Neither frame length is a whole number of µs. */
const [FPS, RATE, SEGMENT] = [1000 / 1001 / 1.1, 7350, 60];

test('after 48 hours the times are exact, the start has not moved, and nothing has grown', async () => {
  const rig = await DashRig.start({ segmentDuration: SEGMENT, maxSegments: 4 }, new LeapingClock());
  await rig.add(1, await framesOf('video', { fps: 1, duration: 2 }), { fps: FPS });
  await rig.add(2, await framesOf('audio', { sampleRate: RATE, channels: 1, duration: 1 }), { rate: RATE });
  const sizes = [];
  let warmHeap;
  await rig.play(2, 1);
  await rig.written();
  for (let hour = 1; hour <= 48; hour++) {
    await rig.play(HOUR, 20);
    await rig.written();
    const { mpd, playlists } = rig.expectSound();
    expect(mpd.availabilityStartTime).toBe(UTC_START);
    const utcNow = Date.parse(UTC_START) + rig.clock.now() / 1000;
    expect(Math.abs(Date.parse(mpd.clock.value) - utcNow)).toBeLessThanOrEqual(2000);
    expect(mpd.periods).toHaveLength(1);
    for (const [id, frameLength] of [
      [1, 1 / FPS],
      [2, 1024 / RATE],
    ]) {
      // The newest segment ends at the frame that the source stamped first after the full hour.
      const end = Math.ceil((hour * HOUR - 0.001) / frameLength) * frameLength;
      expect(mpd.periods[0].tracks[id].at(-1).to).toBeCloseTo(end, 4);
      const { date, duration, sequence } = playlists[`live_${id}.m3u8`].segments.at(-1);
      expect(Math.abs(date + 1000 * duration - Date.parse(UTC_START) - 1000 * end)).toBeLessThan(1.5);
      expect(sequence).toBe((hour * HOUR) / SEGMENT - 1);
    }
    if (hour === 12) warmHeap = heapInUse();
    sizes.push({
      files: rig.files().length,
      manifest: statSync(join(rig.folder, 'live.mpd')).size,
      timers: rig.clock.pending,
    });
  }
  expect(rig.clock.now()).toBeGreaterThan(48 * HOUR * SECOND);
  expect(heapInUse() - warmHeap).toBeLessThan(1_000_000);
  for (const { files, manifest, timers } of sizes) {
    expect(files).toBeLessThanOrEqual(sizes[0].files + 2);
    expect(manifest).toBeLessThan(sizes[0].manifest + 200);
    expect(timers).toBe(sizes[0].timers);
  }
  expect([...rig.messages('error'), ...rig.messages('warning')]).toEqual([]);
}, 300_000);
