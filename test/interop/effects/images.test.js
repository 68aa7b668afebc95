import { expect, test } from 'vitest';
import { ImageStage } from '../../../src/control/stages/effects/index.js';
import { stageRig } from '../../control/stages/effects/rig.js';
import { colorAt, expectColor, RED } from '../../support/pictures.js';
import { run } from '../../support/programs.js';

const centre = (frame) => ({
  color: frame.format === 'RGBA' ? [...frame.plane(0).data.subarray(0, 3)] : colorAt(frame),
});

test.each([
  ['a.jpg', '64x48', 64],
  ['a.webp', '64x48', 64],
  ['a.gif', '64x48', 64],
  ['a.bmp', '64x48', 64],
  ['wide.png', '7680x48', 3840],
])("the image stage shows ffmpeg's %s", async (file, size, width) => {
  const { configure, watch, folder } = await stageRig(ImageStage);
  await run('ffmpeg', ['-f', 'lavfi', '-i', `color=red:s=${size}`, '-frames:v', 1, file], { cwd: folder });
  const seen = await watch(centre);
  await configure({ file });
  expect((await seen.next()).width).toBe(width);
  expectColor(seen[0].color, RED);
});
