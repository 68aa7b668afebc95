const SMALLEST_BLOCK = 1024;
/** Enough for the frames in flight of some dozens of streams. What comes back beyond it is let go. */
const MAX_IDLE_BYTES = 4 * 1024 * 1024;

const idleBlocks = new Map<number, ArrayBuffer[]>();
let idleBytes = 0;

/** Memory of at least `bytes`, with whatever its last user left in it. */
export function takeBlock(bytes: number): ArrayBuffer {
  let size = SMALLEST_BLOCK;
  while (size < bytes) size *= 2;
  const block = idleBlocks.get(size)?.pop();
  if (!block) return new ArrayBuffer(size);
  idleBytes -= size;
  return block;
}

export function returnBlock(block: ArrayBuffer): void {
  const size = block.byteLength;
  if (idleBytes + size > MAX_IDLE_BYTES) return;
  idleBytes += size;
  const blocks = idleBlocks.get(size);
  if (blocks) blocks.push(block);
  else idleBlocks.set(size, [block]);
}
