import type { MediaBuffer } from '../../core/buffer.js';
import type { Element } from '../../core/element.js';
import type { SinkPad } from '../../core/pads/sink-pad.js';
import { toRunningTime } from '../../core/segment.js';
import { Packet } from '../../media/packet.js';

export function bytesOf(buffer: MediaBuffer): Buffer {
  if (buffer instanceof Packet) return buffer.data;
  throw new TypeError(`only compressed frames can be sent, not a ${buffer.constructor.name}`);
}

/** When a buffer is to be presented, on the clock. One with no timestamp is for now. */
export function clockTimeOf(sink: Element, pad: SinkPad, { pts }: MediaBuffer): number {
  return pts === undefined ? sink.clock.now() : sink.baseTime + toRunningTime(pad.segment, pts);
}
