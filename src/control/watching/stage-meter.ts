import { MediaBuffer } from '../../core/buffer.js';
import type { Element } from '../../core/element.js';
import type { Pad } from '../../core/pads/pad.js';
import { Stopwatch } from '../delay-meter.js';

export interface Traffic {
  frames: number;
  bytes: number;
}

/** Counts what enters a stage through each pad, and times how long it stays. */
export class StageMeter {
  readonly #traffic = new WeakMap<Pad, Traffic>();
  readonly #stay = new Stopwatch();

  constructor(stage: Element) {
    stage.on('pad-added', (pad) => {
      if (pad.direction === 'sink') this.#watchReader(pad, stage);
      else this.#watchBranch(pad, stage);
    });
  }

  /** From a reader to a writer, in microseconds. It is 0 for a stage that lacks either. */
  get time(): number {
    return this.#stay.average;
  }

  trafficOf(reader: Pad | undefined): Readonly<Traffic> {
    return (reader && this.#traffic.get(reader)) ?? { frames: 0, bytes: 0 };
  }

  #watchReader(pad: Pad, stage: Element): void {
    const traffic = { frames: 0, bytes: 0 };
    this.#traffic.set(pad, traffic);
    pad.addProbe((item) => {
      if (!(item instanceof MediaBuffer)) return;
      traffic.frames++;
      traffic.bytes += item.byteLength;
      if (stage.srcPads.length > 0) this.#stay.start(item, stage.clock);
    });
  }

  #watchBranch(pad: Pad, stage: Element): void {
    pad.addProbe((item) => {
      if (item instanceof MediaBuffer) this.#stay.stop(item, stage.clock);
    });
  }
}
