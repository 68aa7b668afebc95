import type { Pad } from '../../core/pads/pad.js';
import { type AudioFormat, sameFormat } from '../../media/audio/format.js';
import { AudioFrame } from '../../media/audio/frame.js';
import { LevelMeter, type Levels } from '../../media/audio/level-meter.js';
import type { Topology } from '../topology.js';
import { type LinkId, linkId, readerPad } from './activity.js';

/** How loud the raw sound on a link was: in dB of full scale, for each channel. */
export interface Level extends LinkId {
  readonly rms: readonly number[];
  readonly peak: readonly number[];
}

/** Longer than any time between two readings. */
const ONE_STRETCH = 3600e6;

class LevelTap {
  readonly #removeProbe: () => void;
  #measuring: { readonly format: AudioFormat; readonly meter: LevelMeter } | undefined;

  constructor(pad: Pad) {
    this.#removeProbe = pad.addProbe((item) => {
      if (item instanceof AudioFrame) this.#meterFor(item).measure(item, ONE_STRETCH);
    });
  }

  read(): Levels[] {
    return this.#measuring?.meter.finish() ?? [];
  }

  close(): void {
    this.#removeProbe();
    this.#measuring?.meter.close();
  }

  #meterFor(format: AudioFormat): LevelMeter {
    if (!this.#measuring || !sameFormat(this.#measuring.format, format)) {
      this.#measuring?.meter.close();
      this.#measuring = { format, meter: new LevelMeter(format) };
    }
    return this.#measuring.meter;
  }
}

const tenths = (values: readonly number[]): number[] => values.map((value) => Math.round(value * 10) / 10);

/** Measures every link that carries raw sound, until it is closed. */
export class LevelTaps {
  readonly #topology: Topology;
  #taps = new Map<Pad, LevelTap>();

  constructor(topology: Topology) {
    this.#topology = topology;
  }

  /** The levels since the last call, of the links on which sound came. It follows the graph as that changes. */
  read(): Level[] {
    const taps = new Map<Pad, LevelTap>();
    const levels: Level[] = [];
    for (const hop of this.#topology.paths.flatMap(({ route }) => route)) {
      const pad = readerPad(hop);
      if (pad?.caps?.structures[0]?.name !== 'audio/x-raw') continue;
      const tap = this.#taps.get(pad) ?? new LevelTap(pad);
      this.#taps.delete(pad);
      taps.set(pad, tap);
      for (const { rms, peak } of tap.read())
        levels.push({ ...linkId(hop), rms: tenths(rms), peak: tenths(peak) });
    }
    this.close();
    this.#taps = taps;
    return levels;
  }

  close(): void {
    for (const tap of this.#taps.values()) tap.close();
    this.#taps.clear();
  }
}
