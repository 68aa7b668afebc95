import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { crc32, deflateSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { ImageStage, TextStage } from '../../../../src/control/stages/effects/index.js';
import { VideoMixerStage } from '../../../../src/control/stages/video/index.js';
import { FakeSink } from '../../../../src/elements/flow/index.js';
import { bytesOf } from '../../../../src/media/raw-bytes.js';
import { stillOf } from '../../../../src/media/video/still.js';
import {
  BLUE,
  colorAt,
  expectColor,
  isNear,
  RED,
  recordFrames,
  solidFrame,
} from '../../../support/pictures.js';
import { until } from '../../../support/wait.js';
import { act, stageRig } from './rig.js';

const pixels = (frame) => ({ bytes: bytesOf(frame) });
const pixelAt = ({ bytes, width }, x, y) => [...bytes.subarray(4 * (y * width + x), 4 * (y * width + x + 1))];

/** How much ink each run of inked columns has, from left to right, in pixels. */
function glyphsIn(picture) {
  const glyphs = [0];
  for (let x = 0; x < picture.width; x++) {
    let ink = 0;
    for (let y = 0; y < picture.height; y++) ink += pixelAt(picture, x, y)[3] / 255;
    if (ink > 0) glyphs[glyphs.length - 1] += ink;
    else if (glyphs.at(-1) > 0) glyphs.push(0);
  }
  return glyphs.filter(Boolean);
}

const inkOf = (picture) => glyphsIn(picture).reduce((sum, ink) => sum + ink, 0);

/** A PNG of one row, from a palette of RGBA colours: one pixel for each. */
function png(colors) {
  const chunk = (type, data) => {
    const bytes = Buffer.concat([Buffer.alloc(4), Buffer.from(type), Buffer.from(data), Buffer.alloc(4)]);
    bytes.writeUInt32BE(data.length);
    bytes.writeUInt32BE(crc32(bytes.subarray(4, -4)), bytes.length - 4);
    return bytes;
  };
  return Buffer.concat([
    Buffer.from('\x89PNG\r\n\x1a\n', 'latin1'),
    chunk('IHDR', [0, 0, 0, colors.length, 0, 0, 0, 1, 8, 3, 0, 0, 0]),
    chunk(
      'PLTE',
      colors.flatMap((color) => color.slice(0, 3)),
    ),
    chunk(
      'tRNS',
      colors.map((color) => color[3]),
    ),
    chunk('IDAT', deflateSync(Buffer.from([0, ...colors.keys()]))),
    chunk('IEND', []),
  ]);
}

test('text with quotes, colons, %, backslashes and accents is drawn as typed', async () => {
  const { configure, watch } = await stageRig(TextStage);
  const seen = await watch(pixels);
  const drawn = async (text) => {
    await configure({ text, font: 'mono', size: 40 });
    return seen.next();
  };
  const text = String.raw`'a':"%{n}"\n\\;[é],Ñ=%`;
  const whole = await drawn(text);
  const alone = [];
  for (const character of text) alone.push(await drawn(character));
  // In a font of one width, each character has its own cell, with as much ink as it has alone.
  const cell = (whole.width - 20) / text.length;
  expect(cell).toBeCloseTo(24.08, 0);
  for (const [index, single] of alone.entries()) {
    const [from, to] = [index, index + 1].map((at) => 4 * Math.round(10 + at * cell));
    const rows = Array.from({ length: whole.height }, (_, y) =>
      whole.bytes.subarray(4 * y * whole.width).subarray(from, to),
    );
    const ink = inkOf({ bytes: Buffer.concat(rows), width: (to - from) / 4, height: whole.height });
    expect(ink / inkOf(single), text[index]).toBeCloseTo(1, 1);
  }
  expect(inkOf(await drawn('é'))).toBeGreaterThan(inkOf(await drawn('e')) + 10);
});

test('text takes its colours, size, lines and place', async () => {
  const { configure, watch, stage } = await stageRig(TextStage);
  const seen = await watch(pixels);
  await configure({ text: '█', size: 40, color: '#ff8000', background: '#0000ff80' });
  const block = await seen.next();
  expect(pixelAt(block, block.width >> 1, block.height >> 1)).toEqual([255, 128, 0, 255]);
  expect(pixelAt(block, 0, 0)).toEqual([0, 0, 255, 128]);
  await configure({ text: '█\n█' });
  expect((await seen.next()).height).toBeGreaterThan(block.height + 40);
  await configure({ text: '█', background: 'transparent', width: 200, height: 60, align: 'right' });
  const placed = await seen.next();
  expect([20, 100, 175].map((x) => pixelAt(placed, x, 30)[3])).toEqual([0, 0, 255]);
  await expect(configure({ text: 'w'.repeat(200), width: 0 })).rejects.toThrow('a width of over 3840 pixels');
  expect(stage.describe()).toMatchObject({ text: '█', width: 200, picture: { width: 200, height: 60 } });
  await configure({ text: '', background: 'black' });
  expect(inkOf(await seen.next())).toBe(0);
});

test('an image keeps its alpha in a mix, and changes on air', async () => {
  const { configure, stage, folder, start } = await stageRig(ImageStage);
  const thirds = [
    [...RED, 255],
    [...RED, 128],
    [...RED, 0],
  ];
  writeFileSync(join(folder, 'logo.png'), png(thirds.flatMap((color) => Array(20).fill(color))));
  const green = solidFrame([0, 255, 0], { width: 32, height: 32 });
  writeFileSync(join(folder, '100%d.jpg'), await stillOf(green).finally(() => green.release()));
  await configure({ file: 'logo.png' });

  const mixer = new VideoMixerStage(2, {});
  await act(mixer, 'configure', { width: 120, height: 40, background: '#0000ff' });
  await act(mixer, 'configChannel', { id: 1, enabled: true });
  await start(mixer);
  const sink = await start(new FakeSink({ async: false }));
  const seen = recordFrames(sink, (frame) => ({ colors: [20, 60, 100].map((x) => colorAt(frame, x, 20)) }));
  mixer.openBranch(1).link(sink.sink);
  const reader = await mixer.openReader(1);
  stage.openBranch(1).link(reader);
  const shown = (color) => until(() => seen.find(({ colors }) => isNear(colors[0], color))?.colors);
  const [, half, clear] = await shown(RED);
  expectColor(half, [128, 0, 127]);
  expectColor(clear, BLUE);
  await configure({ file: '100%d.jpg' });
  expectColor((await shown([0, 255, 0]))[2], [0, 255, 0]);
  expect(stage.describe()).toEqual({ file: '100%d.jpg', picture: { width: 32, height: 32 } });
});

test.each([
  ['none.png', 'none.png: there is no such file'],
  ['list.png', 'it is not a PNG, JPEG, WebP, GIF or BMP picture'],
  ['cut.png', 'it is damaged'],
  ['../logo.png', 'outside the media root'],
])('the image %s is refused', async (file, reason) => {
  const { configure, stage, folder } = await stageRig(ImageStage);
  writeFileSync(join(folder, 'list.png'), '#EXTM3U');
  writeFileSync(join(folder, 'cut.png'), png([[...RED, 255]]).subarray(0, 40));
  await expect(configure({ file })).rejects.toThrow(reason);
  expect(stage.describe().file).toBe('');
});
