import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { onAir } from '../support/dash-rig.js';
import { scratchFolder } from '../support/folders.js';
import { rendition, startLadder } from '../support/ladder.js';
import { decodeSegments } from '../support/manifests.js';
import { until } from '../support/wait.js';

test("a server clears what a killed run left, serves its own stream, and keeps others' files", async () => {
  const { rig } = await onAir();
  await rig.playChecked(5);
  const left = Object.fromEntries(rig.files().map((name) => [name, readFileSync(join(rig.folder, name))]));
  Object.assign(left, { '.live_1_450000.m4v.tmp': 'half a segment', '.live_2.m3u8.tmp': '#EXT' });
  const others = {
    'live_5.m3u8': left['live.m3u8'],
    'live_5_1_0.m4v': 'of a presentation called live_5',
    '.notes.tmp': 'of somebody else',
  };
  const mediaRoot = scratchFolder();
  mkdirSync(join(mediaRoot, 'out'));
  for (const [name, content] of Object.entries({ ...left, ...others })) {
    writeFileSync(join(mediaRoot, 'out', name), content);
  }

  const { run, folder, base, untilListed } = await startLadder({
    mediaRoot,
    sound: false,
    settings: { segDurInSec: 0.5 },
  });
  await until(() => readdirSync(folder).every((name) => name in others), "the earlier run's files to go");
  expect(readdirSync(folder).sort()).toEqual(Object.keys(others).sort());
  expect((await fetch(`${base}.mpd`)).status).toBe(404);

  await run(rendition(1, { width: 96 }));
  const { mpd, period } = await untilListed([1]);
  expect(await (await fetch(`${base}.mpd`)).text()).toContain(mpd.availabilityStartTime);
  expect((await decodeSegments(folder, period.tracks[1][0])).pictures[0]).toMatchObject({ width: 96 });
});
