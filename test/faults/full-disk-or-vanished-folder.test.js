import { existsSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { DashRig, framesOf, onAir, starts } from '../support/dash-rig.js';
import { beforeEachWrite } from '../support/disk.js';
import { DASHER, rendition, startLadder } from '../support/ladder.js';
import { PresentationChecker } from '../support/manifest-rules.js';
import { event } from '../support/server.js';
import { create, path } from '../support/shows.js';
import { until } from '../support/wait.js';

vi.mock('node:fs/promises', async (original) =>
  (await import('../support/disk.js')).withInterceptedWrites(await original()),
);

const noSpace = () => Object.assign(new Error('no space'), { code: 'ENOSPC' });

test('a folder that vanishes is reported and made again', async () => {
  const { rig } = await onAir();
  await rig.play(3.5);
  await rig.listedUpTo(3);
  renameSync(rig.folder, `${rig.folder}-moved`);
  await rig.play(3);
  await rig.end();
  expect(rig.messages('error')[0].error.message).toMatch(/^cannot write to ".*out": the folder is gone/);
  expect(rig.messages('recovered')).toHaveLength(1);
  expect(starts(rig.periods()[0].tracks[1])).toEqual([3, 4, 5, 6]);
  rig.expectSound();
});

test('a full disk is reported once, and writing resumes in a new period', async () => {
  const { rig } = await onAir();
  await rig.play(2.5);
  await rig.listedUpTo(2);
  let refused = 0;
  const makeRoom = beforeEachWrite(() => {
    refused++;
    throw noSpace();
  });
  await rig.play(2);
  await until(() => refused >= 8, 'four segments and their manifests to be refused');
  makeRoom();
  await rig.play(2);
  await rig.end();
  expect(rig.messages('error').map(({ error }) => error.message)).toEqual([
    `cannot write to "${rig.folder}": the disk is full`,
  ]);
  expect(rig.messages('recovered')).toHaveLength(1);
  expect(rig.periods().map(({ tracks }) => starts(tracks[1]))).toEqual([
    [0, 1],
    [4, 5, 6],
  ]);
  rig.expectSound();
});

test('a stalled disk holds nothing up, and its backlog has a bound', async () => {
  const rig = await DashRig.start({ maxSegments: 30 });
  const [key, delta] = await framesOf('video');
  await rig.add(1, [key, { ...delta, data: Buffer.concat([delta.data, Buffer.alloc(400_000, 0xaa)]) }]);
  let release;
  const stall = new Promise((resolve) => {
    release = resolve;
  });
  beforeEachWrite(() => stall);
  await rig.play(9.5);
  expect(rig.messages('error')[0].error.message).toMatch(/too slow/);
  release();
  await rig.listedUpTo(7);
  await rig.play(2);
  await rig.end();
  expect(rig.periods().flatMap(({ tracks }) => starts(tracks[1]))).toEqual([0, 1, 2, 3, 4, 5, 6, 9, 10, 11]);
});

test('a dasher says in its health what stops it and resumes, while another on its encoder goes on', async () => {
  const { run, folder, mediaRoot, dasher, untilListed } = await startLadder({
    sound: false,
    settings: { segDurInSec: 0.5 },
  });
  const picture = rendition(1);
  const [encoder] = picture.at(-1).params.midFiltersIds;
  await run(
    picture,
    create(50, 'dasher'),
    event('configure', { folder: 'other', segDurInSec: 0.5, maxSeg: 200 }, 50),
    path(50, [encoder], [], [50, 1]),
  );
  await untilListed([1]);
  const other = new PresentationChecker(join(mediaRoot, 'other'));
  const othersReach = () => other.check().mpd?.periods.at(-1).tracks[1].at(-1).to ?? 0;
  const untilHealth = (status) =>
    until(async () => {
      const { health } = await dasher();
      return health.status === status && health.lastError;
    }, `the health of filter ${DASHER} to be ${status}`);

  const makeRoom = beforeEachWrite((file) => {
    if (file.startsWith(folder)) throw noSpace();
  });
  expect(await untilHealth('error')).toMatch(/cannot write to ".*out": the disk is full$/);
  const reached = othersReach();
  await until(() => othersReach() > reached, 'the other dasher to go on');
  makeRoom();
  await untilHealth('ok');

  renameSync(folder, `${folder}-moved`);
  writeFileSync(folder, 'in the way');
  await until(async () => /a file stands in the place of the folder$/.test(await untilHealth('error')));
  rmSync(folder);
  await untilHealth('ok');
  await until(() => existsSync(join(folder, 'live.mpd')));
  expect(new PresentationChecker(folder).check().mpd.periods.at(-1).tracks[1].at(-1).to).toBeGreaterThan(
    reached,
  );
  expect(other.check().mpd.periods).toHaveLength(1);
});
