import { expect, test } from 'vitest';
import { TestSourceStage, VideoMixerStage } from '../../../../src/control/stages/video/index.js';
import { capsOfPicture, VARIABLE_RATE } from '../../../../src/media/video/caps.js';
import { BLUE, colorAt, expectColor, isNear, paintedFrame, RED } from '../../../support/pictures.js';
import { act, rig } from './rig.js';

const SIZE = { width: 100, height: 40, fps: 10 };

/** The left, top, right and bottom edges of what is blue. */
function blueBox(frame) {
  const blue = Array.from({ length: 4000 }, (_, at) => [at % 100, Math.floor(at / 100)]).filter(([x, y]) =>
    isNear(colorAt(frame, x, y), BLUE),
  );
  return blue.length > 0 ? [...blue[0], ...blue.at(-1).map((last) => last + 1)] : undefined;
}

/** Red on channel 1, and blue above it on channel 2, which is disabled. */
async function redAndBlue() {
  const { add, link, watch } = await rig();
  const mixer = await add(VideoMixerStage, SIZE);
  await link([await add(TestSourceStage, { ...SIZE, pattern: 'red' }), mixer], 1);
  await link([await add(TestSourceStage, { ...SIZE, pattern: 'blue' }), mixer], 2);
  await act(mixer, 'configChannel', { id: 1, enabled: true });
  await act(mixer, 'configChannel', { id: 2, layer: 1 });
  const play = await watch(mixer, (frame) => ({
    color: colorAt(frame),
    corner: colorAt(frame, 2, 2),
    box: blueBox(frame),
  }));
  await play(280);
  return { mixer, play, blue: (params) => act(mixer, 'configChannel', { id: 2, ...params }) };
}

function expectFade(frames, shares) {
  expect(frames).toHaveLength(shares.length);
  for (const [index, share] of shares.entries())
    expectColor(frames[index].color, [255 * (1 - share), 0, 255 * share]);
}

test('enabling with a transition is a crossfade, and the state gives its goal meanwhile', async () => {
  const { mixer, play, blue } = await redAndBlue();
  await blue({ enabled: true, transition: { duration: 400 } });
  expectFade(await play(300), [0, 0.25, 0.5]);
  const goal = {
    id: 2,
    x: 0,
    y: 0,
    width: 1,
    height: 1,
    layer: 1,
    opacity: 1,
    enabled: true,
    fit: 'stretch',
  };
  expect(mixer.describe().channels[1]).toEqual({ ...goal, inTransition: true });
  expect(mixer.save().at(-1).params).toEqual(goal);
  expectFade(await play(300), [0.75, 1, 1]);
  expect(mixer.describe().channels[1]).toEqual(goal);
  await blue({ enabled: false, transition: { duration: 400, easing: 'ease-in' } });
  expectFade(await play(500), [1, 15 / 16, 3 / 4, 7 / 16, 0]);
});

test('a picture-in-picture moves and grows from where the command before put it', async () => {
  const { play, blue } = await redAndBlue();
  await blue({ enabled: true, x: 0, y: 0, width: 0.2, height: 0.2 });
  await blue({
    x: 0.4,
    y: 0.4,
    width: 0.6,
    height: 0.6,
    transition: { duration: 200, easing: 'ease-in-out' },
  });
  const frames = await play(400);
  expect(frames.map(({ box }) => box)).toEqual([
    [0, 0, 20, 8],
    [20, 8, 60, 24],
    [40, 16, 100, 40],
    [40, 16, 100, 40],
  ]);
  expectColor(frames[1].corner, RED);
});

test('a later transition takes over from where it stands, and a plain command cuts', async () => {
  const { play, blue } = await redAndBlue();
  await blue({ enabled: true, transition: { duration: 400 } });
  expectFade(await play(100), [0]);
  await blue({ layer: 5 });
  expectFade(await play(100), [0.25]);
  await blue({ opacity: 0, transition: { duration: 500 } });
  expectFade(await play(300), [0.5, 0.4, 0.3]);
  await blue({ opacity: 1 });
  expectFade(await play(200), [1, 1]);
});

test("a layer's own alpha is multiplied by its fade", async () => {
  const { mixer, play } = await redAndBlue();
  const halfWhite = (plane, x) => [235, 128, 128, x < 20 ? 0 : 128][plane];
  const overlay = paintedFrame({ ...SIZE, format: 'A420' }, halfWhite, { pts: 0 });
  const pad = await mixer.openReader(3);
  await pad.receive({ type: 'caps', caps: capsOfPicture(overlay, VARIABLE_RATE) });
  await pad.receive(overlay);
  await act(mixer, 'configChannel', { id: 3, layer: 2, enabled: true, transition: { duration: 200 } });
  const frames = await play(300);
  for (const [index, white] of [0, 64, 128].entries()) {
    expectColor(frames[index].color, [255, white, white]);
    expectColor(frames[index].corner, RED);
  }
});
