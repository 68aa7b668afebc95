// Weights run from 0 to 32767. Rows are read, and written back unchanged, up to 15 bytes past their width.

/** Moves eight 16-bit samples from `under` towards `over`. */
function mix(under: v128, over: v128, weight: v128): v128 {
  return i16x8.add(under, i16x8.q15mulr_sat_s(i16x8.sub(over, under), weight));
}

/** Blends 16 samples, of which only the first `count` change. */
function blend16(target: usize, source: usize, lowWeight: v128, highWeight: v128, count: usize): void {
  const under = v128.load(target);
  const over = v128.load(source);
  let mixed = i8x16.narrow_i16x8_u(
    mix(i16x8.extend_low_i8x16_u(under), i16x8.extend_low_i8x16_u(over), lowWeight),
    mix(i16x8.extend_high_i8x16_u(under), i16x8.extend_high_i8x16_u(over), highWeight),
  );
  if (count < 16) {
    const lanes = i8x16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
    mixed = v128.bitselect(mixed, under, i8x16.lt_s(lanes, i8x16.splat(i8(count))));
  }
  v128.store(target, mixed);
}

export function blend(
  target: usize,
  targetStride: usize,
  width: usize,
  height: usize,
  source: usize,
  sourceStride: usize,
  opacity: i16,
): void {
  const weight = i16x8.splat(opacity);
  for (let y: usize = 0; y < height; y++) {
    const to = target + y * targetStride;
    const from = source + y * sourceStride;
    for (let x: usize = 0; x < width; x += 16)
      inline.always(blend16(to + x, from + x, weight, weight, width - x));
  }
}

/** Alpha from 0 to 255 as a weight, times `opacity`. */
function weigh(alpha: v128, opacity: v128): v128 {
  return i16x8.q15mulr_sat_s(v128.or(i16x8.shl(alpha, 7), i16x8.shr_u(alpha, 1)), opacity);
}

/** Like `blend`, with a plane of alpha that has the source's stride. */
export function blendMasked(
  target: usize,
  targetStride: usize,
  width: usize,
  height: usize,
  source: usize,
  sourceStride: usize,
  opacity: i16,
  mask: usize,
): void {
  const weight = i16x8.splat(opacity);
  for (let y: usize = 0; y < height; y++) {
    for (let x: usize = 0; x < width; x += 16) {
      const offset = y * sourceStride + x;
      const alpha = v128.load(mask + offset);
      if (!v128.any_true(alpha)) continue;
      const low = inline.always(weigh(i16x8.extend_low_i8x16_u(alpha), weight));
      const high = inline.always(weigh(i16x8.extend_high_i8x16_u(alpha), weight));
      inline.always(blend16(target + y * targetStride + x, source + offset, low, high, width - x));
    }
  }
}
