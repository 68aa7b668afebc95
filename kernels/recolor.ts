// Samples are centred and shifted up by 7 bits, and gains have 14 fractional bits, so products keep 6.

function centred(samples: v128, centre: i16): v128 {
  return i16x8.shl(i16x8.sub(samples, i16x8.splat(centre)), 7);
}

function times(samples: v128, gain: i16): v128 {
  return i16x8.q15mulr_sat_s(samples, i16x8.splat(gain));
}

function rounded(sum: v128, centre: i16): v128 {
  return i16x8.add(i16x8.shr_s(i16x8.add_sat_s(sum, i16x8.splat(32)), 6), i16x8.splat(centre));
}

function storeChroma(target: usize, cb: v128, cr: v128, cbGain: i16, crGain: i16): void {
  const result = rounded(i16x8.add_sat_s(times(cb, cbGain), times(cr, crGain)), 128);
  v128.store64_lane(target, i8x16.narrow_i16x8_u(result, result), 0);
}

/**
 * Changes the matrix and range of an I420 picture in place. `yCb` is the gain from Cb to Y, and so on.
 * Rows must have room up to a multiple of 16 luma samples.
 */
export function recolor(
  luma: usize,
  lumaStride: usize,
  width: usize,
  height: usize,
  cbPlane: usize,
  crPlane: usize,
  chromaStride: usize,
  oldBlack: i16,
  newBlack: i16,
  yY: i16,
  yCb: i16,
  yCr: i16,
  cbCb: i16,
  cbCr: i16,
  crCb: i16,
  crCr: i16,
): void {
  for (let y: usize = 0; y < height; y += 2) {
    for (let x: usize = 0; x < width; x += 16) {
      const offset = (y >> 1) * chromaStride + (x >> 1);
      const cb = centred(v128.load8x8_u(cbPlane + offset), 128);
      const cr = centred(v128.load8x8_u(crPlane + offset), 128);
      inline.always(storeChroma(cbPlane + offset, cb, cr, cbCb, cbCr));
      inline.always(storeChroma(crPlane + offset, cb, cr, crCb, crCr));
      const shift = i16x8.add_sat_s(times(cb, yCb), times(cr, yCr));
      const lowShift = i16x8.shuffle(shift, shift, 0, 0, 1, 1, 2, 2, 3, 3);
      const highShift = i16x8.shuffle(shift, shift, 4, 4, 5, 5, 6, 6, 7, 7);
      for (let row = y; row < min(y + 2, height); row++) {
        const at = luma + row * lumaStride + x;
        const low = i16x8.add_sat_s(times(centred(v128.load8x8_u(at), oldBlack), yY), lowShift);
        const high = i16x8.add_sat_s(times(centred(v128.load8x8_u(at + 8), oldBlack), yY), highShift);
        v128.store(at, i8x16.narrow_i16x8_u(rounded(low, newBlack), rounded(high, newBlack)));
      }
    }
  }
}
