import type { MediaBuffer } from '../../core/buffer.js';
import type { Flow, FlowReturn } from '../../core/flow.js';

/** Lends each buffer to `push` until one is refused, and releases them all. */
export async function pushEach<T extends MediaBuffer>(
  buffers: readonly T[],
  push: (buffer: T) => Flow,
): Promise<FlowReturn> {
  try {
    for (const buffer of buffers) {
      const flow = await push(buffer);
      if (flow !== 'ok') return flow;
    }
    return 'ok';
  } finally {
    for (const buffer of buffers) buffer.release();
  }
}
