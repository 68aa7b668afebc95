import { writeFileSync } from 'node:fs';
import { expect, test, vi } from 'vitest';
import { framesOf, onAir, SECOND } from '../support/dash-rig.js';
import { beforeEachWrite } from '../support/disk.js';

vi.mock('node:fs/promises', async (original) =>
  (await import('../support/disk.js')).withInterceptedWrites(await original()),
);

test('in the middle of any write, the manifests are whole and so is all that they list', async () => {
  const { rig } = await onAir({ maxSegments: 3 });
  const small = await framesOf('video', { width: 64, height: 36 });
  const complaints = [];
  let reads = 0;
  beforeEachWrite((file, content) => {
    writeFileSync(file, Buffer.from(content).subarray(0, content.length >> 1));
    try {
      if (rig.expectSound().mpd) reads++;
    } catch (error) {
      complaints.push(`${file}: ${error.message}`);
    }
  });
  await rig.play(5.5);
  const feeder = await rig.add(3, small);
  await rig.play(3);
  rig.remove(feeder);
  await rig.play(9);
  await rig.end();
  expect(complaints).toEqual([]);
  expect(reads).toBeGreaterThan(80);
});

test('a segment outlasts its listing by its own length and that of the longest playlist', async () => {
  const { rig } = await onAir({ maxSegments: 3 });
  const promised = new Map();
  let longest = 0;
  while (rig.clock.now() < 20 * SECOND) {
    await rig.playChecked(0.5);
    const now = rig.clock.now() / SECOND;
    for (const { segments } of Object.values(rig.expectSound().playlists)) {
      longest = Math.max(
        longest,
        segments.reduce((sum, { duration }) => sum + duration, 0),
      );
      for (const { file, duration } of segments) promised.set(file, now + duration + longest);
    }
    const due = [...promised].filter(([, time]) => time >= now).map(([file]) => file);
    expect(rig.files()).toEqual(expect.arrayContaining(due));
  }
  expect(rig.files()).not.toContain('live_1_0.m4v');
});
