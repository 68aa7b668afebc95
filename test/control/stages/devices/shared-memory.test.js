import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { SharedMemoryStage } from '../../../../src/control/stages/devices/index.js';
import { codecCaps } from '../../../../src/media/codec-caps.js';
import { Packet } from '../../../../src/media/packet.js';
import { bytesOf } from '../../../../src/media/raw-bytes.js';
import { VideoScaler } from '../../../../src/media/video/scaler.js';
import { decodeAlone, withFirst } from '../../../../src/media/video/still.js';
import { range } from '../../../support/counting.js';
import { scratchFolder } from '../../../support/folders.js';
import { colorAt, expectColor, RED, solidFrame } from '../../../support/pictures.js';
import { run, start } from '../../../support/programs.js';
import { ROOT } from '../../../support/projects.js';
import { event, startServer } from '../../../support/server.js';
import { create, path } from '../../../support/shows.js';
import { until } from '../../../support/wait.js';
import { grid, stageRig } from '../effects/rig.js';

const [SOURCE, MEMORY] = [1, 2];

/** The frames that another process reads. */
async function read(memoryId, count) {
  const file = join(scratchFolder(), 'frames');
  const { stdout } = await run(process.execPath, [
    join(ROOT, 'examples/read-shared-memory.js'),
    memoryId,
    count,
    file,
  ]);
  const bytes = readFileSync(file);
  let at = 0;
  return String(stdout)
    .trim()
    .split('\n')
    .map((line) => {
      const header = JSON.parse(line);
      at += header.length;
      return { ...header, data: bytes.subarray(at - header.length, at) };
    });
}

/** A red source, then stages of these types, then shared memory. Each may have its commands. */
async function serverWith(...stages) {
  const server = await startServer();
  const ids = stages.map((_, index) => 10 + index);
  await server.run(
    create(SOURCE, 'testSource'),
    event('configure', { pattern: 'red', width: 66, height: 48 }, SOURCE),
    create(MEMORY, 'sharedMemory'),
    stages.map(([type, actions = {}], index) => [
      create(ids[index], type),
      Object.entries(actions).map(([action, params]) => event(action, params, ids[index])),
    ]),
    path(1, [SOURCE, 0], ids, [MEMORY]),
  );
  const memory = async () => (await server.state()).filters.find(({ id }) => id === MEMORY);
  return { ...server, memory, memoryId: (await memory()).memoryId };
}

const MIXER = [
  'videoMixer',
  { configure: { width: 66, height: 48, background: '#ff0000' }, configChannel: { id: 1, enabled: true } },
];

test('another process reads the very bytes, and a frame that waits stalls nothing', async () => {
  const { stage, feed, watch } = await stageRig(SharedMemoryStage);
  const seen = await watch();
  const size = { width: 10, height: 6 };
  const first = grid(0, size);
  const expected = bytesOf(first);
  await feed(first);
  for (const index of range(9, 1)) await feed(grid(index, size));
  expect(seen).toHaveLength(10);
  const { memoryId } = stage.describe();
  const [early] = await read(memoryId, 1);
  expect(early).toMatchObject({ sequence: 1, pixelFormat: 3, codec: 4, ...size, data: expected });
  expect(Math.abs(early.seconds - Date.now() / 1000)).toBeLessThan(100);
  await feed(grid(10, size));
  const [late] = await read(memoryId, 1);
  expect(late.sequence).toBe(11);
  expect((late.seconds - early.seconds) * 1e6 + late.microseconds - early.microseconds).toBe(400_000);
  expect(stage.describe()).toMatchObject({ codec: 'RAW', writtenFrames: 2, missedFrames: 9 });
});

test.each([
  ['a mixer', [MIXER], 1, RED],
  ['a splitter and an effect', [['videoSplitter', { configCrop: { id: 1 } }], ['effect']], 1, RED],
  ['a resampler set to RGB32', [['videoResampler', { configure: { pixelFormat: 1 } }]], 2, [0, 0, 255]],
  [
    'a resampler set to YUYV',
    [MIXER, ['videoResampler', { configure: { pixelFormat: 5 } }]],
    6,
    [81, 90, 81, 240],
  ],
  ['a decoder', [MIXER, ['videoEncoder'], ['videoDecoder']], 3, [81, 81]],
])('after %s, frames have the promised format', async (_, stages, pixelFormat, firstBytes) => {
  const { memoryId } = await serverWith(...stages);
  const [, frame] = await read(memoryId, 2);
  const length = 66 * 48 * { 1: 3, 2: 4, 3: 1.5, 6: 2 }[pixelFormat];
  expect(frame).toMatchObject({ pixelFormat, codec: 4, width: 66, height: 48, length });
  expectColor([...frame.data.subarray(0, 4)], firstBytes);
});

test('nothing is converted while the last frame has not been taken', async () => {
  const convert = vi.spyOn(VideoScaler.prototype, 'convert');
  onTestFinished(() => convert.mockRestore());
  const { memory, memoryId } = await serverWith(['videoResampler', { configure: { pixelFormat: 0 } }]);
  await until(async () => (await memory()).missedFrames >= 5);
  expect(convert).toHaveBeenCalledTimes(1);
  await read(memoryId, 1);
  await until(async () => (await memory()).writtenFrames === 2);
  expect(convert).toHaveBeenCalledTimes(2);
});

test('H.264 comes in whole frames, and after a miss goes on from a keyframe', async () => {
  const { memory, memoryId } = await serverWith(['videoEncoder', { configure: { gop: 5 } }]);
  await until(async () => (await memory()).missedFrames > 0);
  expect((await memory()).codec).toBe('H264');
  const [first, second] = await read(memoryId, 2);
  expect(second).toMatchObject({ codec: 1, pixelFormat: 0, width: 66, height: 48 });
  expect(second.sequence).toBeGreaterThan(first.sequence + 1);
  const pictures = await withFirst([new Packet(second.data)], (packet) =>
    decodeAlone(packet, codecCaps('h264')),
  );
  expectColor(await withFirst(pictures, colorAt), RED);
});

test('a picture that does not fit passes on, and health says so until one does', async () => {
  const { stage, feed, watch } = await stageRig(SharedMemoryStage);
  const seen = await watch();
  await feed(solidFrame(RED, { width: 2560, height: 1700 }, { pts: 0 }));
  expect(stage.health.lastError).toMatch(/^a 2560x1700 I420 picture does not fit in the 6220800 bytes/);
  await feed(grid(1));
  expect([seen.length, stage.health.status]).toEqual([2, 'ok']);
});

test('the segment goes with its filter', async () => {
  const { run, memoryId } = await serverWith();
  await read(memoryId, 1);
  await run(event('removePath', { id: 1 }));
  await expect(read(memoryId, 1)).rejects.toThrow(`cannot attach segment ${memoryId}`);
});

test.runIf(process.platform === 'linux')(
  'only its owner may read it, and that of a killed process goes later',
  async () => {
    const rowOf = (id) =>
      readFileSync('/proc/sysvipc/shm', 'utf8')
        .split('\n')
        .map((line) => line.trim().split(/\s+/))
        .find((row) => row[1] === String(id));
    const script = `const { SharedSegment } = await import('./dist/media/devices/shared-segment.js');
    console.log(String((await SharedSegment.create(6220824)).id)); setInterval(() => {}, 1000);`;
    const other = start(process.execPath, ['--input-type=module', '-e', script], { cwd: ROOT });
    const id = await until(() => String(other.stdout()).trim());
    const { key, memoryId } = (await stageRig(SharedMemoryStage)).stage.describe();
    expect(rowOf(memoryId).slice(0, 4)).toEqual([key, memoryId, 600, 6_220_824].map(String));
    expect(rowOf(id)).toBeDefined();
    await other.kill();
    await stageRig(SharedMemoryStage);
    expect(rowOf(id)).toBeUndefined();
  },
);
