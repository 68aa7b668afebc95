import type { MediaBuffer } from '../../../core/buffer.js';
import type { Caps } from '../../../core/caps/index.js';
import { SECOND } from '../../../core/clock.js';
import { SinkPad } from '../../../core/pads/sink-pad.js';
import { toRunningTime } from '../../../core/segment.js';
import type { MuxedFrame } from '../../../media/containers/muxed-stream.js';
import { bytesOf } from '../../../media/raw-bytes.js';

/** An input that has brought nothing for this long is not waited for. */
const SILENCE = 10 * SECOND;

export interface LiveFrame extends MuxedFrame {
  readonly input: LiveInput;
  readonly header: string;
  /** In running time. */
  readonly pts: number;
}

/** An input of a `LiveMuxSink`. */
export class LiveInput extends SinkPad {
  isVideo = false;
  /** What a container's header says of it: its caps, less the frame rate. */
  header = '';
  #lastSeen = Number.NEGATIVE_INFINITY;

  acceptCaps(caps: Caps): void {
    this.isVideo = !caps.structures[0]?.name.startsWith('audio/');
    this.header = caps.with({ framerate: 0 }).toString();
  }

  /** Takes what a muxer needs of a buffer that came at the running time `now`. */
  read(buffer: MediaBuffer, now: number): LiveFrame {
    this.#lastSeen = now;
    const [pts = now, dts] = [buffer.pts, buffer.dts].map((time) =>
      time === undefined ? undefined : toRunningTime(this.segment, time),
    );
    return {
      input: this,
      header: this.header,
      data: bytesOf(buffer),
      pts,
      dts,
      duration: buffer.duration,
      delta: buffer.delta,
    };
  }

  isFlowing(now: number): boolean {
    return now - this.#lastSeen < SILENCE;
  }
}
