// Bilinear scaling by at most 2:1, so that eight results always draw on one vector of the source.
// Weights run from 0 to 256.
import { copy } from './fill';

/** Rows are scaled in strips, so that a column's taps stay in registers for several of them. */
const STRIP_ROWS: usize = 8;
/** For eight results: two swizzle masks, two vectors of weights, and where their source starts. */
const TAPS_SIZE: usize = 80;

/** Where the centre of result `index` lies in the source, in 256ths of a sample. */
function position(index: i32, sourceLength: i32, scaledLength: i32): i32 {
  const exact = ((f64(index) + 0.5) * f64(sourceLength)) / f64(scaledLength) - 0.5;
  return i32(min(max(Math.floor(exact * 256 + 0.5), 0), f64((sourceLength - 1) * 256)));
}

function prepareTaps(taps: usize, groups: usize, left: i32, sourceWidth: i32, scaledWidth: i32): void {
  for (let group: usize = 0; group < groups; group++, taps += TAPS_SIZE, left += 8) {
    const start = position(left, sourceWidth, scaledWidth) >> 8;
    store<u32>(taps, start, 64);
    for (let lane = 0; lane < 8; lane++) {
      const at = position(left + lane, sourceWidth, scaledWidth);
      const entry = taps + usize(lane * 2);
      // An index with its top bit set gives 0, which widens each sample to 16 bits.
      store<u16>(entry, 0x8000 | ((at >> 8) - start));
      store<u16>(entry, 0x8000 | ((at >> 8) - start + 1), 16);
      store<u16>(entry, 256 - (at & 255), 32);
      store<u16>(entry, at & 255, 48);
    }
  }
}

/** The weighted sum of two vectors of 16-bit samples, plus `half`. Its high bytes are the result. */
function sum(a: v128, aWeight: v128, b: v128, bWeight: v128, half: v128): v128 {
  return i16x8.add(i16x8.add(i16x8.mul(a, aWeight), half), i16x8.mul(b, bWeight));
}

function mixRows(target: usize, upper: usize, lower: usize, weight: i32, from: usize, to: usize): void {
  if (weight === 128 || weight === 0) {
    const other = weight === 0 ? upper : lower;
    for (let x = from; x < to; x += 16)
      v128.store(target + x, i8x16.avgr_u(v128.load(upper + x), v128.load(other + x)));
    return;
  }
  const upperWeight = i16x8.splat(i16(256 - weight));
  const lowerWeight = i16x8.splat(i16(weight));
  // Made from arguments, because V8 would rebuild a constant vector in every round of the loop.
  const half = i16x8.shr_u(i16x8.add(upperWeight, lowerWeight), 1);
  const lowBytes = i16x8.shr_u(i8x16.eq(half, half), 8);
  for (let x = from; x < to; x += 16) {
    const a = v128.load(upper + x);
    const b = v128.load(lower + x);
    const even = sum(v128.and(a, lowBytes), upperWeight, v128.and(b, lowBytes), lowerWeight, half);
    const odd = sum(i16x8.shr_u(a, 8), upperWeight, i16x8.shr_u(b, 8), lowerWeight, half);
    v128.store(target + x, v128.or(i16x8.shr_u(even, 8), v128.andnot(odd, lowBytes)));
  }
}

/** Makes 16 columns of a strip. */
function mixColumns(
  target: usize,
  targetStride: usize,
  strip: usize,
  stripStride: usize,
  rows: usize,
  taps: usize,
): void {
  const a0 = v128.load(taps);
  const b0 = v128.load(taps, 16);
  const aWeight0 = v128.load(taps, 32);
  const bWeight0 = v128.load(taps, 48);
  const a1 = v128.load(taps + TAPS_SIZE);
  const b1 = v128.load(taps + TAPS_SIZE, 16);
  const aWeight1 = v128.load(taps + TAPS_SIZE, 32);
  const bWeight1 = v128.load(taps + TAPS_SIZE, 48);
  const half = i16x8.shr_u(i16x8.add(aWeight0, bWeight0), 1);
  let first = strip + load<u32>(taps, 64);
  let second = strip + load<u32>(taps + TAPS_SIZE, 64);
  for (; rows > 0; rows--, target += targetStride, first += stripStride, second += stripStride) {
    const left = v128.load(first);
    const low = sum(i8x16.swizzle(left, a0), aWeight0, i8x16.swizzle(left, b0), bWeight0, half);
    const right = v128.load(second);
    const high = sum(i8x16.swizzle(right, a1), aWeight1, i8x16.swizzle(right, b1), bWeight1, half);
    v128.store(target, i8x16.narrow_i16x8_u(i16x8.shr_u(low, 8), i16x8.shr_u(high, 8)));
  }
}

/**
 * Writes exactly `width` by `height` samples: the window at `left`, `top` of the source as it would be at
 * `scaledWidth` by `scaledHeight`, which must be at least half its size. `scratch` needs
 * `10 * width + 8 * sourceWidth + 1024` bytes.
 */
export function scale(
  target: usize,
  targetStride: usize,
  width: usize,
  height: usize,
  source: usize,
  sourceStride: usize,
  sourceWidth: i32,
  sourceHeight: i32,
  scaledWidth: i32,
  scaledHeight: i32,
  left: i32,
  top: i32,
  scratch: usize,
): void {
  const groups = ((width + 15) >> 4) * 2;
  const edge = scratch;
  const taps = edge + 16 * STRIP_ROWS;
  const strip = taps + groups * TAPS_SIZE;
  const stripStride = usize(sourceWidth + 47) & ~15;
  prepareTaps(taps, groups, left, sourceWidth, scaledWidth);
  const from = usize(load<u32>(taps, 64)) & ~15;
  const to = min(usize(load<u32>(strip - TAPS_SIZE, 64)) + 16, usize(sourceWidth));

  for (let y: usize = 0; y < height; y += STRIP_ROWS) {
    const rows = min(STRIP_ROWS, height - y);
    for (let row: usize = 0; row < rows; row++) {
      const at = position(top + i32(y + row), sourceHeight, scaledHeight);
      const upper = source + usize(at >> 8) * sourceStride;
      mixRows(strip + row * stripStride, upper, upper + sourceStride, at & 255, from, to);
    }
    for (let x: usize = 0; x < width; x += 16) {
      const corner = target + y * targetStride + x;
      const isWhole = x + 16 <= width;
      inline.always(
        mixColumns(
          isWhole ? corner : edge,
          isWhole ? targetStride : 16,
          strip,
          stripStride,
          rows,
          taps + (x >> 3) * TAPS_SIZE,
        ),
      );
      if (!isWhole) copy(corner, targetStride, width - x, rows, edge, 16);
    }
  }
}
