import { expect, test } from 'vitest';
import { makeElement, parseBin } from '../../../src/elements/index.js';
import { bytesOf } from '../../../src/media/raw-bytes.js';
import { PIXEL_FORMATS } from '../../../src/media/video/format.js';
import {
  colorAt,
  expectColor,
  paintedFrame,
  RED,
  recordFrames,
  solidFrame,
  yuvAt,
} from '../../support/pictures.js';
import { pipelineOf } from '../../support/pipelines.js';
import { toneLevel } from '../../support/tones.js';
import { sourceOf } from '../video/helpers.js';

const CAPS = 'video/x-raw, format=I420, width=16, height=8, framerate=25/1';
const timing = (index) => ({ pts: index * 40_000, duration: 40_000 });

/** Frames whose luma tells the place: x + 16 y. `before(index)` runs ahead of each. */
const grid = (count = 1, before = () => {}) =>
  sourceOf(CAPS, (index) => {
    if (index >= count) return undefined;
    before(index);
    return paintedFrame({ width: 16, height: 8 }, (plane, x, y) => (plane ? 128 : x + 16 * y), timing(index));
  });
const corners = (frame) => ({ corners: [yuvAt(frame, 0, 0)[0], yuvAt(frame, frame.width - 1, 0)[0]] });

async function framesOf(parts, read) {
  const sink = makeElement('fakesink');
  const seen = recordFrames(sink, read);
  await pipelineOf([...parts.map((part) => (typeof part === 'string' ? parseBin(part) : part)), sink]).run();
  return seen;
}

test.each([
  ['method=none', 16, [0, 15]],
  ['method=automatic', 16, [0, 15]],
  ['method=clockwise', 8, [112, 0]],
  ['method=2', 16, [127, 112]],
  ['video-direction=90l', 8, [15, 127]],
  ['video-direction=180', 16, [127, 112]],
  ['method=horizontal-flip', 16, [15, 0]],
  ['method=vertical-flip', 16, [112, 127]],
  ['method=upper-left-diagonal', 8, [0, 112]],
  ['method=upper-right-diagonal', 8, [127, 15]],
])('videoflip %s', async (setting, width, expected) => {
  expect(await framesOf([grid(), `videoflip ${setting}`], corners)).toMatchObject([
    { width, corners: expected, ...timing(0) },
  ]);
});

test('videocrop cuts odd margins, finds automatic ones and refuses to leave nothing', async () => {
  expect(await framesOf([grid(), 'videocrop left=3 right=2 top=1'], corners)).toMatchObject([
    { width: 11, height: 7, corners: [19, 29] },
  ]);
  const automatic = 'videocrop left=-1 right=-1 top=-1 ! video/x-raw,width=8,height=6';
  expect(await framesOf([grid(), automatic], corners)).toMatchObject([{ corners: [36, 43] }]);
  await expect(framesOf([grid(), 'videocrop left=16'])).rejects.toThrow(/leave nothing of a 16x8 picture/);
});

test('a size after a crop and a turn reaches the source', async () => {
  const line =
    'videotestsrc num-buffers=1 ! videocrop left=10 ! videoflip method=1 ! video/x-raw,width=20,height=30';
  expect(await framesOf([line])).toMatchObject([{ width: 20, height: 30 }]);
});

test('a property changes on the very next frame, and none is lost', async () => {
  const flip = makeElement('videoflip');
  const changes = [{}, { method: 'clockwise' }, { videoDirection: 'vert' }, {}, { method: 'none' }];
  const frames = await framesOf([grid(5, (index) => flip.set(changes[index])), flip], corners);
  expect(frames.map((frame) => frame.corners[1])).toEqual([15, 0, 127, 127, 15]);
  expect(frames.map(({ pts }) => pts)).toEqual([0, 40_000, 80_000, 120_000, 160_000]);
});

test.each([
  ['videobalance saturation=0', [76, 76, 76]],
  ['videobalance saturation=0 brightness=0.2 contrast=0.5', [98, 98, 98]],
  ['coloreffects preset=sepia', [52, 38, 15]],
  ['coloreffects preset=xpro', [255, 0, 31]],
  ['avfilter filters=negate', [0, 255, 255]],
])('%s on red', async (line, color) => {
  const source = 'videotestsrc pattern=red num-buffers=1 ! video/x-raw,width=32,height=16';
  const [frame] = await framesOf([`${source} ! ${line} ! video/x-raw,format=I420`], (each) => ({
    color: colorAt(each),
  }));
  expectColor(frame.color, color);
});

test('a trip through RGB keeps the matrix and range of the input', async () => {
  const colorimetry = { matrix: 'bt709', fullRange: true };
  const source = sourceOf(CAPS, (index) =>
    index ? undefined : solidFrame(RED, { width: 16, height: 8, colorimetry }),
  );
  const read = (frame) => ({ color: colorAt(frame), colorimetry: frame.colorimetry });
  const [frame] = await framesOf([source, 'coloreffects preset=yellowblue'], read);
  expect(frame).toMatchObject({ colorimetry, pts: undefined });
  expectColor(frame.color, [255, 0, 255]);
});

test.each(PIXEL_FORMATS)('every effect takes and keeps %s, an odd size and wide pixels', async (format) => {
  const frames = await framesOf([
    `videotestsrc num-buffers=2 ! video/x-raw,format=${format},width=35,height=21,pixel-aspect-ratio=4/3 ! ` +
      'videocrop left=2 ! videobalance hue=0.3 contrast=1.1 ! coloreffects preset=heat ! edgetv ! ' +
      'textoverlay text=a ! videoflip method=clockwise',
  ]);
  expect(frames).toMatchObject(
    [0, 33_333].map((pts) => ({ pts, format, width: 21, height: 33, pixelAspectRatio: 0.75 })),
  );
});

test('edgetv draws a line at an edge and black elsewhere', async () => {
  const source = sourceOf('video/x-raw, format=I420, width=32, height=16, framerate=25/1', (index) =>
    index
      ? undefined
      : paintedFrame({ width: 32, height: 16 }, (plane, x) => (plane ? 128 : x < 14 ? 16 : 200)),
  );
  const row = (frame) => ({ lit: [...Array(32).keys()].filter((x) => yuvAt(frame, x, 6)[0] > 128) });
  expect(await framesOf([source, 'edgetv'], row)).toMatchObject([{ lit: [16, 17] }]);
});

async function inkOf(properties) {
  const overlay = makeElement('textoverlay', { fontDesc: 'Mono 20px', autoResize: false, ...properties });
  const black = 'videotestsrc pattern=black num-buffers=1 ! video/x-raw,format=GRAY8,width=320,height=120';
  const [{ bytes }] = await framesOf([black, overlay], (frame) => ({ bytes: bytesOf(frame) }));
  const lit = [...bytes.keys()].filter((at) => bytes[at] > 128);
  const [xs, ys] = [lit.map((at) => at % 320), lit.map((at) => Math.floor(at / 320))];
  const cells = new Set(xs.map((x) => Math.floor((x - 25) / 12)));
  return {
    left: Math.min(...xs),
    right: Math.max(...xs),
    top: Math.min(...ys),
    bottom: Math.max(...ys),
    cells,
  };
}

test('textoverlay draws each character as typed, where it is told to', async () => {
  const text = String.raw` '":%{n}\n,;[x]=é\ `;
  const typed = await inkOf({ text, halignment: 'left', valignment: 'top' });
  expect([...typed.cells].sort((a, b) => a - b)).toEqual(
    [...text].flatMap((each, at) => (each === ' ' ? [] : at)),
  );
  expect(typed.top).toBeGreaterThanOrEqual(25);
  expect(typed.bottom).toBeLessThan(50);
  const lines = await inkOf({ text: 'HH\r\nHH' });
  expect(Math.abs(lines.left + lines.right - 320)).toBeLessThan(5);
  expect(lines.bottom - lines.top).toBeGreaterThan(35);
  expect(Math.abs(lines.bottom - 95)).toBeLessThan(8);
  expect((await inkOf({ text: 'HH', silent: true })).cells.size).toBe(0);
});

test('avfilter may change size, rate and format', async () => {
  const frames = await framesOf([grid(10), 'avfilter filters="split[a][b];[a][b]hstack,fps=5,format=rgba"']);
  expect(frames).toMatchObject([0, 200_000].map((pts) => ({ pts, width: 32, format: 'RGBA' })));
});

test('avfilter gives up what it holds on a drain event, on new filters and at the end', async () => {
  const filter = makeElement('avfilter', { filters: 'tile=4x1' });
  const before = (index) => {
    if (index === 2) void filter.sink.receive({ type: 'drain' });
    if (index === 3) filter.set({ filters: 'tile=3x1' });
  };
  const frames = await framesOf([grid(5, before), filter]);
  expect(frames.map(({ pts, width }) => [pts, width])).toEqual([
    [0, 64],
    [80_000, 64],
    [120_000, 48],
  ]);
});

test('avfilter filters sound, and loses no sample', async () => {
  const sink = makeElement('fakesink');
  const samples = [];
  sink.on('handoff', (frame) => samples.push(...frame.floats(frame.channels - 1)));
  const line =
    'audiotestsrc num-buffers=10 samplesperbuffer=960 freq=1000 volume=0.8 ! ' +
    'audio/x-raw,format=F32LE,layout=non-interleaved,rate=24000,channels=2 ! avfilter filters="volume=0.5,aresample=48000"';
  await pipelineOf([parseBin(line), sink]).run();
  expect(samples).toHaveLength(19_200);
  expect(toneLevel(Float32Array.from(samples), 1000)).toBeCloseTo(0.4, 2);
});

test.each([
  ['blurr', /cannot build the filters "blurr": Filter not found/],
  ['hue=colour=1', /Option not found/],
  ['volume=2', /the filters "volume=2"/],
])('avfilter says what is wrong with %s', async (filters, message) => {
  await expect(framesOf([grid(), makeElement('avfilter', { filters })])).rejects.toThrow(message);
});
