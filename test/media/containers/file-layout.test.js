import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { shiftedIndex, statedSize } from '../../../src/media/containers/file-layout.js';
import { box, fullBox, u32, u64 } from '../../../src/media/containers/mp4-boxes.js';
import { scratchFolder } from '../../support/folders.js';
import { makeMediaFile } from '../../support/media-files.js';

const sizeStatedBy = (bytes) =>
  statedSize(async (at, length) => bytes.subarray(at, at + length), bytes.length);

test.each(['a.mp4', 'a.mkv'])('%s shows a cut anywhere in its media, and no damage throws', async (name) => {
  const file = readFileSync(await makeMediaFile(join(scratchFolder(), name), { duration: 0.5 }));
  const stated = await sizeStatedBy(file);
  expect(stated).toBeLessThanOrEqual(file.length);
  await fc.assert(
    fc.asyncProperty(fc.integer({ min: 64, max: stated - 1 }), async (length) => {
      expect(await sizeStatedBy(file.subarray(0, length))).toBe(stated);
    }),
  );
  await fc.assert(
    fc.asyncProperty(fc.nat(60), fc.uint8Array({ maxLength: 40 }), async (length, rest) => {
      expect(
        (await sizeStatedBy(Buffer.concat([file.subarray(0, length), rest]))) ?? 0,
      ).toBeGreaterThanOrEqual(0);
    }),
  );
});

test('a WAV file shows a cut, unless it was written as a stream', async () => {
  const wav = (size) => Buffer.concat([Buffer.from('RIFF'), u32(size).reverse(), Buffer.alloc(100)]);
  expect(await Promise.all([100, 5000, 0xffffffff].map((size) => sizeStatedBy(wav(size))))).toEqual([
    undefined,
    5008,
    undefined,
  ]);
});

test('shiftedIndex moves every offset, or gives up where one would not fit', async () => {
  const track = (table) => box('trak', box('mdia', box('minf', box('stbl', table))));
  const moov = (offsets) =>
    box(
      'moov',
      track(fullBox('stco', 0, 0, u32(offsets.length, ...offsets))),
      track(fullBox('co64', 0, 0, u32(offsets.length), ...offsets.map(u64))),
    );
  await fc.assert(
    fc.asyncProperty(fc.array(fc.nat({ max: 2 ** 32 - 1 })), fc.nat(2 ** 28), async (offsets, shift) => {
      const moved = offsets.map((offset) => offset + shift);
      const fits = moved.every((offset) => offset < 2 ** 32);
      expect(await shiftedIndex(moov(offsets), shift)).toEqual(fits ? moov(moved) : undefined);
    }),
  );
});
