import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { GnomeEffectFilter, makeElement } from '../../../src/index.js';
import { bytesOf, Framer } from '../../../src/media/raw-bytes.js';
import { sourceOf } from '../../elements/video/helpers.js';
import { scratchFolder } from '../../support/folders.js';
import { pipelineOf } from '../../support/pipelines.js';
import { run } from '../../support/programs.js';

const FOLDER = '/usr/share/gnome-video-effects';
const CAPS = 'video/x-raw,format=I420,width=320,height=240,framerate=25/1';
const OURS = ['edgetv', 'flip', 'heat', 'hulk', 'mauve', 'noir', 'saturation', 'sepia', 'xray'];

async function applied(effect, picture) {
  const source = sourceOf(CAPS, (index) => {
    if (index > 0) return undefined;
    const framer = new Framer(source.src.caps);
    const [frame] = framer.add(picture);
    framer.close();
    return frame;
  });
  const sink = makeElement('fakesink');
  const pipeline = pipelineOf([]).add(source, sink);
  const pictures = [];
  sink.on('handoff', (frame) => pictures.push(bytesOf(frame)));
  (await effect.apply(pipeline, source.src)).link(sink.sink);
  await pipeline.run();
  return pictures[0];
}

const distance = (a, b) => a.reduce((sum, byte, index) => sum + Math.abs(byte - b[index]), 0) / a.length;

test("every effect of Debian's loads, and one that cannot run names what it lacks", async () => {
  const { effects, errors } = await GnomeEffectFilter.list(FOLDER);
  expect(errors).toEqual([]);
  expect(effects).toHaveLength(readdirSync(FOLDER).length);
  const runs = ({ file }) => OURS.some((name) => file === join(FOLDER, `${name}.effect`));
  expect(effects.filter(({ missingElements }) => missingElements.length === 0)).toEqual(effects.filter(runs));
  for (const effect of effects.filter((each) => !runs(each))) {
    const lacking = effect.description.split('! ').at(-1);
    await expect(applied(effect)).rejects.toThrow(`there is no element "${lacking}"`);
  }
  expect(effects.find(({ name }) => name === 'Flip').nameIn('af_ZA')).toBe('Omkeer');
});

test.each(OURS)("%s gives a picture close to GStreamer's", async (name) => {
  const effect = await GnomeEffectFilter.load(join(FOLDER, `${name}.effect`));
  const folder = scratchFolder();
  const drawing = ['-f', 'lavfi', '-i', 'testsrc2=s=320x240,hue=s=0.5', '-frames:v', 1];
  await run('ffmpeg', [...drawing, '-pix_fmt', 'yuv420p', 'in.yuv'], { cwd: folder });
  // GStreamer 1.22 forgets a `method` given in a launch line, and tones AYUV otherwise than RGB.
  const description = effect.description
    .replace('method=horizontal-flip', 'video-direction=horiz')
    .replace('coloreffects', 'video/x-raw,format=BGRx ! coloreffects');
  const line =
    'filesrc location=in.yuv ! rawvideoparse width=320 height=240 format=i420 ! videoconvert ! ' +
    `${description} ! videoconvert ! video/x-raw,format=I420 ! filesink location=out.yuv`;
  await run('gst-launch-1.0', line.split(' '), { cwd: folder });
  const [input, theirs] = ['in.yuv', 'out.yuv'].map((file) => readFileSync(join(folder, file)));
  const ours = await applied(effect, input);
  expect(ours).toHaveLength(theirs.length);
  expect(distance(input, theirs)).toBeGreaterThan(10);
  expect(distance(ours, theirs)).toBeLessThan(4);
});
