import type { MediaBuffer } from '../../core/buffer.js';
import { VideoFrame } from '../../media/video/frame.js';

/** Raw video caps promise a `VideoFrame`. This says so when an element upstream breaks that promise. */
export function asVideoFrame(buffer: MediaBuffer): VideoFrame {
  if (buffer instanceof VideoFrame) return buffer;
  throw new TypeError(`raw video must come as a VideoFrame, not as a ${buffer.constructor.name}`);
}
