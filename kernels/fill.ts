export function fill(target: usize, stride: usize, width: usize, height: usize, value: u8): void {
  for (let y: usize = 0; y < height; y++) memory.fill(target + y * stride, value, width);
}

export function copy(
  target: usize,
  targetStride: usize,
  width: usize,
  height: usize,
  source: usize,
  sourceStride: usize,
): void {
  for (let y: usize = 0; y < height; y++) {
    const to = target + y * targetStride;
    const from = source + y * sourceStride;
    let x: usize = 0;
    // memory.copy goes byte by byte in shared memory.
    for (; x + 16 <= width; x += 16) v128.store(to + x, v128.load(from + x));
    for (; x < width; x++) store<u8>(to + x, load<u8>(from + x));
  }
}
