import { expect, test } from 'vitest';
import { Change } from '../../../../src/control/change.js';
import {
  TestSourceStage,
  VideoDecoderStage,
  VideoEncoderStage,
  VideoMixerStage,
  VideoResamplerStage,
} from '../../../../src/control/stages/video/index.js';
import { VideoDecode } from '../../../../src/elements/video/index.js';
import { BLACK, BLUE, colorAt, GREEN, isNear, RED, WHITE } from '../../../support/pictures.js';
import { until } from '../../../support/wait.js';
import { act, rig } from './rig.js';

const SIZE = { width: 32, height: 16, fps: 25 };
const LETTERS = Object.entries({ r: RED, g: GREEN, b: BLUE, w: WHITE, '.': BLACK });
const letterAt = (frame, x) => LETTERS.find(([, color]) => isNear(colorAt(frame, x), color, 20))?.[0] ?? '?';
/** The colours of the left and the right half. */
const read = (frame) => ({ halves: letterAt(frame, 4) + letterAt(frame, 28) });
const changes = (frames) =>
  frames.map(({ halves }) => halves).filter((each, index, all) => each !== all[index - 1]);

/** A mixer with a compressed camera of each pattern, on channels from 0. */
async function switcher(patterns, encoding = {}) {
  const { add, link, watch } = await rig();
  const mixer = await add(VideoMixerStage, SIZE);
  const cameras = [];
  async function addCamera(pattern) {
    const source = await add(TestSourceStage, { ...SIZE, pattern });
    const encoder = await add(VideoEncoderStage, { threads: 1, ...encoding });
    const [stage, resampler] = [
      await add(VideoDecoderStage),
      await add(VideoResamplerStage, { fps: 25, pixelFormat: 0 }),
    ];
    await link([source, encoder, stage, resampler, mixer], cameras.length);
    const decoder = stage.children.find((child) => child instanceof VideoDecode);
    cameras.push({ source, stage, decoder });
    return cameras.at(-1);
  }
  for (const pattern of patterns) await addCamera(pattern);
  const together = (...channels) =>
    Change.make((change) => {
      for (const channel of channels) mixer.actions.configChannel(channel, change);
    });
  await together({ id: 0, enabled: true });
  const asleep = () => cameras.map(({ stage }) => stage.describe().asleep);
  return { mixer, cameras, addCamera, together, asleep, watch, play: await watch(mixer, read) };
}

test('hidden and covered cameras are not decoded, and a cut shows the present picture on the next frame', async () => {
  const { cameras, together, asleep, play } = await switcher(['red', 'green', 'green', 'green']);
  await together(
    { id: 1, enabled: true, layer: -1 },
    { id: 2, enabled: true, layer: -2 },
    { id: 3, x: 1, enabled: true },
  );
  await play(1400);
  expect(asleep()).toEqual([false, true, true, true]);
  const before = cameras[1].decoder.decoded;
  await act(cameras[1].source, 'configure', { pattern: 'blue' });
  await play(880);
  expect(cameras[1].decoder.decoded).toBe(before);
  await together({ id: 0, enabled: false });
  expect(cameras[1].decoder.decoded - before).toBe(8);
  expect(changes(await play(1200))).toEqual(['bb']);
  expect(asleep()).toEqual([true, false, true, true]);
});

test('while a decoder is slow to wake, the old layout plays on, and then the new one lands whole', async () => {
  const { cameras, together, play } = await switcher(['red', 'green']);
  await together({ id: 0, width: 0.5 });
  await play(1400);
  await act(cameras[1].source, 'configure', { pattern: 'blue' });
  await play(80);
  const unblock = cameras[1].decoder.src.addProbe((item) => (item.type ? undefined : 'drop'));
  await together({ id: 0, x: 0.5 }, { id: 1, width: 0.5, enabled: true });
  await act(cameras[0].source, 'configure', { pattern: 'white' });
  const waiting = await play(200);
  unblock();
  expect(changes([...waiting, ...(await play(200))]).join(' ')).toMatch(/^(r\. )?w\. bw$/);
});

test('a fade to a sleeping camera starts from its present picture, and the one below stays awake through it', async () => {
  const { cameras, together, asleep, play } = await switcher(['red', 'green'], { bframes: 2 });
  await play(1400);
  await act(cameras[1].source, 'configure', { pattern: 'red' });
  await play(400);
  await together({ id: 1, enabled: true, layer: 1, transition: { duration: 1600 } });
  expect(changes(await play(1560))).toEqual(['rr']);
  expect(asleep()).toEqual([false, false]);
  await play(1400);
  expect(asleep()).toEqual([true, false]);
});

test('a camera that died in its sleep shows as the background, not as its last picture', async () => {
  const { cameras, together, play } = await switcher(['red', 'green']);
  await play(1400);
  const revive = cameras[1].decoder.sink.addProbe((item) => (item.type ? undefined : 'drop'));
  await play(3400);
  await together({ id: 0, enabled: false }, { id: 1, enabled: true });
  expect(changes(await play(200))).toEqual(['..']);
  revive();
  expect((await play(1200)).at(-1).halves).toBe('gg');
});

test('a cut to a new input waits for its first picture, but not for ever', async () => {
  const { mixer, addCamera, together, play } = await switcher(['red']);
  await play(200);
  const { decoder } = await addCamera('blue');
  const unblock = decoder.src.addProbe((item) => (item.type ? undefined : 'drop'));
  await mixer.closeReader(0);
  await together({ id: 1, enabled: true });
  const waiting = await play(400);
  unblock();
  expect(changes([...waiting, ...(await play(200))])).toEqual(['rr', 'bb']);
  await mixer.openReader(7);
  await together({ id: 1, enabled: false }, { id: 7, enabled: true });
  expect(changes(await play(1400))).toEqual(['bb']);
  expect((await play(200)).at(-1).halves).toBe('..');
});

test('in a long GOP it holds a bounded number of frames, and any new consumer wakes it at once', async () => {
  const { cameras, play, watch } = await switcher(['red', 'green'], { gop: 1000 });
  const { source, stage, decoder } = cameras[1];
  await play(6400);
  await act(source, 'configure', { pattern: 'blue' });
  await play(80);
  const [before, seen] = [decoder.decoded, []];
  await watch(stage, (frame) => seen.push(read(frame)));
  await until(() => seen.length > 0);
  expect([changes(seen), decoder.decoded - before]).toEqual([['bb'], 120]);
});
