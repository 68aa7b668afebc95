import { expect, test } from 'vitest';
import { VideoSplitterStage } from '../../../../src/control/stages/effects/index.js';
import { range } from '../../../support/counting.js';
import { paintedFrame, yuvAt } from '../../../support/pictures.js';
import { event, startServer } from '../../../support/server.js';
import { create, path } from '../../../support/shows.js';
import { act, grid, stageRig } from './rig.js';

const corners = (frame) => ({ corners: [yuvAt(frame, 0, 0)[0], yuvAt(frame, frame.width - 1, 0)[0]] });

test('each writer gets its rectangle, set before or after its path, and changed on air', async () => {
  const { stage, feed, watch } = await stageRig(VideoSplitterStage);
  await act(stage, 'configCrop', { id: 1, x: 3, y: 1, width: 5, height: 4 });
  const [first, second] = [await watch(corners, 1), await watch(corners, 7)];
  await feed(grid(0));
  await act(stage, 'configCrop', { id: 1, x: 8 });
  await act(stage, 'configCrop', { id: 7, y: 6 });
  await feed(grid(1));
  expect(first).toMatchObject([
    { pts: 0, width: 5, height: 4, corners: [19, 23] },
    { pts: 40_000, width: 5, height: 4, corners: [24, 28] },
  ]);
  expect(second).toMatchObject([
    { width: 16, height: 8, corners: [0, 15] },
    { width: 16, height: 2, corners: [96, 111] },
  ]);
});

test.each([
  [90, 4, [50, 2]],
  [180, 6, [55, 50]],
  [-90, 4, [7, 55]],
  [360, 6, [2, 7]],
])('degree %d turns the rectangle', async (degree, width, expected) => {
  const { stage, feed, watch } = await stageRig(VideoSplitterStage);
  await act(stage, 'configCrop', { id: 1, x: 2, width: 6, height: 4, degree });
  const seen = await watch(corners);
  await feed(grid(0));
  expect(seen).toMatchObject([{ width, corners: expected }]);
});

test('another angle keeps the size, and leaves black corners', async () => {
  const { stage, feed, watch } = await stageRig(VideoSplitterStage);
  await act(stage, 'configCrop', { id: 1, degree: 45 });
  const places = [
    [0, 0],
    [44, 20],
    [20, 44],
  ];
  const seen = await watch((frame) => ({ luma: places.map(([x, y]) => yuvAt(frame, x, y)[0]) }));
  await feed(
    paintedFrame({ width: 64, height: 64 }, (plane, _, y) => (plane ? 128 : y < 20 ? 200 : 100), { pts: 0 }),
  );
  expect(seen).toMatchObject([{ width: 64, height: 64, luma: [16, 200, 100] }]);
});

test('a crop outside the picture is cut or silent, and says so until it fits', async () => {
  const { stage, feed, watch } = await stageRig(VideoSplitterStage);
  await act(stage, 'configCrop', { id: 1, x: 8, width: 8, height: 8 });
  const seen = await watch();
  await feed(grid(0, { width: 12, height: 8 }));
  expect(stage.health.lastError).toBe('crop_1 reaches outside the 12x8 picture, and is cut to 4x8');
  await feed(grid(1, { width: 8, height: 8 }));
  expect(stage.health).toEqual({
    status: 'warning',
    lastError: 'crop_1 lies outside the 8x8 picture, and gives nothing',
  });
  await feed(grid(2));
  expect(seen).toMatchObject([
    { pts: 0, width: 4 },
    { pts: 80_000, width: 8 },
  ]);
  expect(stage.health.status).toBe('ok');
});

test('fTime sets the time between frames', async () => {
  const { configure, feed, watch } = await stageRig(VideoSplitterStage);
  const seen = await watch();
  await configure({ fTime: 200_000 });
  for (const index of range(12)) await feed(grid(index));
  expect(seen.map(({ pts }) => pts)).toEqual([0, 200_000, 400_000]);
});

test('a server reports its crops, and gives paths with writer -1 one each', async () => {
  const { run, send, state } = await startServer();
  const crop = { x: 0, y: 0, width: 32, height: 32, degree: 0 };
  await run(create(1, 'videoSplitter'), create(2, 'videoResampler'), create(3, 'videoResampler'));
  await run(
    [4, 5].map((id) => event('configCrop', { id, ...crop }, 1)),
    event('configure', { fTime: '40000' }, 1),
  );
  await run(path(1, [1], [], [2]), path(2, [1], [], [3]));
  const failing = [event('configCrop', { id: 6 }, 1), event('configCrop', { id: 4, width: 0.5 }, 1)];
  expect((await send({ atomic: true, events: failing })).error).toMatch(/width/);
  const { filters, paths } = await state();
  expect(filters[0]).toMatchObject({ frameTime: 40_000, crops: [4, 5].map((id) => ({ id, ...crop })) });
  expect(paths.map(({ originWriter }) => originWriter)).toEqual([4, 5]);
});
