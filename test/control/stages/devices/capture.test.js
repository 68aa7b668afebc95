import { symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { AVERROR_EAGAIN } from 'node-av/constants';
import { FormatContext } from 'node-av/lib';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Change } from '../../../../src/control/change.js';
import { V4lCaptureStage } from '../../../../src/control/stages/devices/index.js';
import { ManualClock } from '../../../../src/core/manual-clock.js';
import { codecCaps } from '../../../../src/media/codec-caps.js';
import { CaptureDevice } from '../../../../src/media/devices/capture-device.js';
import { bytesOf } from '../../../../src/media/raw-bytes.js';
import { stillOf } from '../../../../src/media/video/still.js';
import { scratchFolder } from '../../../support/folders.js';
import { expectColor, RED, solidFrame } from '../../../support/pictures.js';
import { event, startServer } from '../../../support/server.js';
import { create } from '../../../support/shows.js';
import { until } from '../../../support/wait.js';
import { stageRig } from '../effects/rig.js';

/** libavdevice's lavfi input stands for the camera. The device's name is its colour, and how long it lasts. */
class FakeCamera extends V4lCaptureStage {
  async inputFor(device, { framerate, video_size = '32x24', input_format = 'yuv420p' }) {
    if (device.endsWith('.mjpeg')) return { driver: 'mjpeg', address: device, options: { framerate } };
    const address = `color=${device}:s=${video_size}:r=${framerate},format=${input_format},realtime`;
    return { driver: 'lavfi', address, options: {} };
  }
}

const start = (frame) => ({ start: [...bytesOf(frame).subarray(0, 4)] });

test('it captures in the mode asked for, in running time, and changes it on air', async () => {
  const { stage, configure, watch, pipeline } = await stageRig(FakeCamera);
  const seen = await watch((frame) => ({ ...start(frame), now: pipeline.runningTime }));
  expect(stage.describe().status).toBe('close');
  await configure({ device: 'red', width: 64, height: 48, fps: 50 });
  expect(await seen.next()).toMatchObject({ format: 'YUY2', width: 64, height: 48, duration: 20_000 });
  expectColor(seen[0].start, [81, 90, 81, 240]);
  expect(stage.describe()).toMatchObject({ status: 'capture', width: 64, fps: 50, format: 'YUYV422' });
  await configure({ device: 'blue', format: 'RGB24', width: 80 });
  expect(await seen.next()).toMatchObject({ format: 'RGB', width: 80, height: 48 });
  expectColor(seen.at(-1).start, [0, 0, 255]);
  await configure({ forceformat: false });
  expect(await seen.next()).toMatchObject({ format: 'I420', width: 32 });
  expect(stage.describe()).toMatchObject({ width: 32, height: 24, format: 'YUV420P' });
  expect(stage.save()[0].params).toMatchObject({ device: 'blue', width: 80, forceformat: false });
  for (const [index, { pts, now }] of seen.entries()) {
    expect(pts).toBeGreaterThan(seen[index - 1]?.pts ?? -1);
    expect(pts).toBeLessThan(now + 1000);
  }
});

test('after a device that does not open, or a list that fails, the old one goes on', async () => {
  const { stage, configure, watch } = await stageRig(FakeCamera);
  const seen = await watch(start);
  await configure({ device: 'red', width: 64, height: 48, format: 'RGB24' });
  await expect(configure({ device: 'nocolour' })).rejects.toThrow('cannot open');
  expectColor((await seen.next()).start, RED);
  const failing = Change.make(async (change) => {
    await stage.actions.configure({ device: 'blue' }, change);
    throw new Error('a later event');
  });
  await expect(failing).rejects.toThrow('a later event');
  expectColor((await seen.next()).start, RED);
  expect(stage.describe().device).toBe('red');
});

test('a device that goes away is reported, and opened again', async () => {
  const { stage, configure, watch, pipeline } = await stageRig(FakeCamera);
  const seen = await watch();
  const healths = [];
  pipeline.bus.on(
    'message',
    ({ type }) => ['warning', 'recovered'].includes(type) && healths.push(stage.health),
  );
  await configure({ device: 'red:d=0.1', width: 64, height: 48 });
  await until(() => seen.length > 3);
  const lastError = 'cannot read from the device: End of file; trying again every second';
  expect(healths.slice(1, 3)).toEqual([
    { status: 'warning', lastError },
    { status: 'ok', lastError },
  ]);
  expect(seen[3].pts - seen[2].pts).toBeGreaterThan(900_000);
});

test('a device that has no frame ready is polled, and opened again after 5 s of that', async () => {
  // lavfi waits for its frames, where a camera answers EAGAIN.
  const read = vi.spyOn(FormatContext.prototype, 'readFrame').mockResolvedValue(AVERROR_EAGAIN);
  onTestFinished(() => read.mockRestore());
  const clock = new ManualClock();
  const { stage, configure, watch } = await stageRig(FakeCamera, { clock });
  const seen = await watch();
  const pass = async (time) => {
    await until(() => clock.pending > 0);
    await clock.advance(time);
  };
  await configure({ device: 'red', width: 64, height: 48 });
  await pass(100_000);
  await until(() => read.mock.calls.length > 1);
  expect([stage.describe().status, stage.health.status]).toEqual(['init', 'ok']);
  await pass(5_000_000);
  await until(
    () => stage.health.lastError === 'the device gave no picture for 5 s; trying again every second',
  );
  expect(stage.describe().status).toBe('close');
  read.mockRestore();
  await pass(1_000_000);
  await until(() => seen.length > 0);
  expect(stage.health.status).toBe('ok');
});

test('MJPEG comes out compressed', async () => {
  const { stage, configure, watch, folder } = await stageRig(FakeCamera);
  const red = solidFrame(RED, { width: 32, height: 32 });
  const jpeg = await stillOf(red).finally(() => red.release());
  writeFileSync(join(folder, 'camera.mjpeg'), Buffer.concat([jpeg, jpeg]));
  const seen = await watch(({ data, delta }) => ({ data, delta }));
  await configure({ device: join(folder, 'camera.mjpeg'), format: 'MJPEG' });
  expect(stage.writerCaps(1).equals(codecCaps('mjpeg'))).toBe(true);
  expect(await until(() => seen[0])).toMatchObject({ data: jpeg, delta: false });
});

test('a command can name only a video device', async () => {
  const { run, send, state, mediaRoot } = await startServer();
  writeFileSync(join(mediaRoot, 'video0'), 'a file');
  symlinkSync('/dev/null', join(mediaRoot, 'video1'));
  await run(create(1, 'v4lcapture'));
  const inRoot = ['video0', 'video1'].map((name) => join(mediaRoot, name));
  for (const device of ['/dev/video9999', '/dev/null', 'color=red', `/dev/..${inRoot[0]}`, ...inRoot]) {
    expect((await send(event('configure', { device }, 1))).error).toContain('there is no video device');
  }
  expect((await state()).filters[0]).toMatchObject({ device: '', status: 'close' });
});

test.runIf(process.platform === 'linux')(
  "libavdevice's v4l2 input is there, and its refusal is passed on",
  async () => {
    const address = join(scratchFolder(), 'video0');
    writeFileSync(address, '');
    await expect(CaptureDevice.open({ driver: 'v4l2', address, options: {} })).rejects.toThrow(
      /cannot open .*ioctl|Not a tty/,
    );
  },
);
