import type { MediaBuffer } from '../../core/buffer.js';
import type { Flow, FlowReturn } from '../../core/flow.js';
import { AudioFrame } from '../../media/audio/frame.js';

export function asAudioFrame(buffer: MediaBuffer): AudioFrame {
  if (buffer instanceof AudioFrame) return buffer;
  throw new TypeError(`audio/x-raw must come as AudioFrames, not as a ${buffer.constructor.name}`);
}

/** Lends each buffer in turn to `handle`, until one does not give `ok`. It releases them all. */
export function inTurn<T extends MediaBuffer>(buffers: readonly T[], handle: (buffer: T) => Flow): Flow {
  const from = (start: number): Flow => {
    for (let index = start; index < buffers.length; index++) {
      const flow = handle(buffers[index] as T);
      if (flow instanceof Promise) return flow.then((late) => (late === 'ok' ? from(index + 1) : late));
      if (flow !== 'ok') return flow;
    }
    return 'ok';
  };
  const releaseAll = (): void => {
    for (const buffer of buffers) buffer.release();
  };
  let flow: FlowReturn | Promise<FlowReturn> | undefined;
  try {
    flow = from(0);
    return flow instanceof Promise ? flow.finally(releaseAll) : flow;
  } finally {
    if (!(flow instanceof Promise)) releaseAll();
  }
}
