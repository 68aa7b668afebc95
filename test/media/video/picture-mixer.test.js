import fc from 'fast-check';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { PictureMixer } from '../../../src/media/video/compositor/picture-mixer.js';
import { pictureFormat } from '../../../src/media/video/format.js';
import { VideoScaler } from '../../../src/media/video/scaler.js';
import {
  BLACK,
  BLUE,
  colorAt,
  expectColor,
  GREEN,
  paintedFrame,
  RED,
  solidFrame,
  yuvAt,
} from '../../support/pictures.js';

let mixer;
beforeAll(async () => {
  mixer = await PictureMixer.start();
});
afterAll(() => mixer.close());

const canvasOf = (width, height, more) => pictureFormat({ format: 'I420', width, height, ...more });
const layer = (frame, [x, y, width, height], more) => ({
  frame,
  box: { x, y, width, height },
  fit: 'stretch',
  opacity: 1,
  ...more,
});
const noise = (seed) => (plane, x, y) =>
  Math.imul((seed + plane * 7919 + x * 31 + y * 1009) ** 2 % 65521, 2654435761) >>> 24;

/** Mixes, hands the result to `check`, and releases it and the layers' frames. */
async function mixed(layers, canvas, check, background = 0) {
  const output = await mixer.mix(layers, canvas, background, {});
  try {
    check(output);
  } finally {
    for (const frame of [output, ...layers.map((each) => each.frame)]) frame.release();
  }
}

// The plain reference: a plane is a size and a function, and every sample is worked out by itself.

function planeOf(frame, index) {
  const { data, stride } = frame.plane(index);
  const side = (length) => (index === 1 || index === 2 ? Math.ceil(length / 2) : length);
  return { width: side(frame.width), height: side(frame.height), at: (x, y) => data[y * stride + x] };
}

function scaled(plane, width, height) {
  if (plane.width > 2 * width || plane.height > 2 * height) {
    const half = (from, to) => (from > 2 * to ? Math.ceil(from / 2) : from);
    return scaled(scaled(plane, half(plane.width, width), half(plane.height, height)), width, height);
  }
  const taps = (index, from, to) => {
    const exact = Math.min(Math.max(((index + 0.5) * from) / to - 0.5, 0), from - 1);
    return [Math.floor(exact), Math.ceil(exact), exact % 1];
  };
  const values = Array.from({ length: width * height }, (_, index) => {
    const [left, right, across] = taps(index % width, plane.width, width);
    const [top, bottom, down] = taps(Math.floor(index / width), plane.height, height);
    const row = (y) => plane.at(left, y) * (1 - across) + plane.at(right, y) * across;
    return row(top) * (1 - down) + row(bottom) * down;
  });
  return { width, height, at: (x, y) => values[y * width + x] };
}

function largestError(output, layers) {
  let largest = 0;
  for (const index of [0, 1, 2]) {
    const unit = index === 0 ? 1 : 2;
    const actual = planeOf(output, index);
    const expected = new Float64Array(actual.width * actual.height).fill(index === 0 ? 16 : 128);
    for (const { frame, box, opacity } of layers) {
      if (box.x >= output.width || box.y >= output.height) continue;
      const [left, top] = [Math.floor(box.x / unit), Math.floor(box.y / unit)];
      const [width, height] = [
        Math.ceil((box.x + box.width) / unit) - left,
        Math.ceil((box.y + box.height) / unit) - top,
      ];
      const picture = scaled(planeOf(frame, index), width, height);
      const alpha = frame.format === 'A420' && scaled(planeOf(frame, 3), width, height);
      for (let y = Math.max(0, top); y < Math.min(actual.height, top + height); y++) {
        for (let x = Math.max(0, left); x < Math.min(actual.width, left + width); x++) {
          const weight = opacity * (alpha ? alpha.at(x - left, y - top) / 255 : 1);
          expected[y * actual.width + x] +=
            (picture.at(x - left, y - top) - expected[y * actual.width + x]) * weight;
        }
      }
    }
    expected.forEach((value, at) => {
      largest = Math.max(
        largest,
        Math.abs(value - actual.at(at % actual.width, Math.floor(at / actual.width))),
      );
    });
  }
  return largest;
}

test('any layout matches the plain reference, also as single layers change', async () => {
  const side = fc.integer({ min: 1, max: 70 });
  const offset = fc.integer({ min: -20, max: 60 });
  const anyLayer = fc.record({
    picture: fc.record({ width: side, height: side, format: fc.constantFrom('I420', 'I420', 'A420') }),
    box: fc.tuple(offset, offset, side, side),
    opacity: fc.constantFrom(1, 1, 1, 0.5, 0.1, 0),
  });
  const layouts = fc.asyncProperty(
    side,
    side,
    fc.array(anyLayer, { maxLength: 5 }),
    async (width, height, specs) => {
      const layers = specs.map(({ picture, box, opacity }, seed) =>
        layer(paintedFrame(picture, noise(seed)), box, { opacity }),
      );
      try {
        for (let changed = -1; changed < layers.length; changed++) {
          if (changed >= 0) {
            layers[changed].frame.release();
            layers[changed].frame = paintedFrame(specs[changed].picture, noise(100 + changed));
          }
          const output = await mixer.mix(layers, canvasOf(width, height), 0, {});
          const error = largestError(output, layers);
          output.release();
          // Each pass rounds to a byte, and a small tile takes several.
          expect(error).toBeLessThan(5);
        }
      } finally {
        for (const { frame } of layers) frame.release();
      }
    },
  );
  await fc.assert(layouts, { numRuns: 150 });
});

test('one scaling pass is within rounding of exact, and leaves its neighbours alone', async () => {
  const layers = [layer(paintedFrame({ width: 568, height: 40 }, noise(1)), [2, 2, 426, 30])];
  await mixed(layers, canvasOf(460, 36), (output) => expect(largestError(output, layers)).toBeLessThan(2));
});

test('a strong reduction averages fine detail away', async () => {
  const stripes = paintedFrame({ width: 320, height: 64 }, (plane, x) => (plane ? 128 : x % 4 ? 0 : 200));
  await mixed([layer(stripes, [0, 0, 40, 8])], canvasOf(40, 8), (output) => {
    for (let x = 0; x < 40; x++) expect(yuvAt(output, x, 4)[0]).toBe(50);
  });
});

test.each([
  ['bt601', false, 'bt709'],
  ['bt709', false, 'bt601'],
  ['bt601', true, 'bt709'],
  ['bt2020', false, 'bt709'],
])('colours in %s (full range: %s) stay the same on a %s canvas', async (matrix, fullRange, target) => {
  const canvas = canvasOf(35, 19, { colorimetry: { matrix: target, fullRange: false } });
  for (const color of [RED, GREEN, BLUE, BLACK, [255, 255, 255], [200, 120, 40]]) {
    const frame = solidFrame(color, { width: 35, height: 19, colorimetry: { matrix, fullRange } });
    await mixed([layer(frame, [0, 0, 35, 19])], canvas, (output) => {
      expect(output.colorimetry.matrix).toBe(target);
      expectColor(colorAt(output, 34, 18), color, 3);
    });
  }
});

test.each(['RGB', 'BGRA', 'NV12', 'YUY2', 'Y444', 'I420_10LE'])('a layer may be %s', async (format) => {
  const scaler = new VideoScaler();
  const source = solidFrame([200, 120, 40], { width: 32, height: 18 });
  const frame = await scaler.convert(source, { format, width: 32, height: 18 });
  source.release();
  scaler.close();
  await mixed([layer(frame, [0, 0, 64, 36])], canvasOf(64, 36), (output) =>
    expectColor(colorAt(output), [200, 120, 40]),
  );
});

test('contain and cover keep the shape of non-square pixels', async () => {
  const halves = () =>
    paintedFrame({ width: 20, height: 20, pixelAspectRatio: 2 }, (plane, x) =>
      plane ? 128 : x < 4 ? 100 : 200,
    );
  await mixed([layer(halves(), [0, 0, 40, 40], { fit: 'contain' })], canvasOf(60, 40), (output) => {
    expect([9, 10, 29, 30].map((y) => yuvAt(output, 20, y)[0])).toEqual([16, 200, 200, 16]);
    expect(yuvAt(output, 0, 20)[0]).toBe(100);
  });
  await mixed([layer(halves(), [0, 0, 40, 40], { fit: 'cover' })], canvasOf(60, 40), (output) => {
    expect([0, 39, 40].map((x) => yuvAt(output, x, 0)[0])).toEqual([200, 200, 16]);
  });
});

test('covered and unchanged layers are not scaled, and a full-size one is not copied', async () => {
  const canvas = canvasOf(64, 36);
  const [red, green, full] = [RED, GREEN, BLUE].map((color, index) =>
    solidFrame(color, index < 2 ? { width: 20, height: 20 } : canvas),
  );
  const halves = (left) => [
    layer(full, [0, 0, 64, 36]),
    layer(left, [0, 0, 32, 36]),
    layer(green, [32, 0, 32, 36]),
  ];
  const scalings = async (layers) => {
    const before = mixer.scaled;
    (await mixer.mix(layers, canvas, 0, {})).release();
    return mixer.scaled - before;
  };
  expect([await scalings(halves(red)), await scalings(halves(red)), await scalings(halves(green))]).toEqual([
    2, 0, 1,
  ]);
  await mixed(
    [layer(red, [0, 0, 9, 9]), layer(green, [9, 9, 9, 9]), layer(full, [0, 0, 64, 36])],
    canvas,
    (output) => expect(output.memory).toBe(full.memory),
  );
});

test('the background is a colour or a checker', async () => {
  await mixed([], canvasOf(32, 32), (output) => expectColor(colorAt(output), [0x20, 0x40, 0x80]), 0x204080);
  await mixed(
    [],
    canvasOf(32, 32),
    (output) =>
      expect(
        [
          [0, 0],
          [8, 0],
          [0, 8],
          [8, 8],
        ].map(([x, y]) => yuvAt(output, x, y)[0]),
      ).toEqual([80, 160, 160, 80]),
    'checker',
  );
});
