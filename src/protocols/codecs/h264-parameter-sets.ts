import { joinAnnexB, removeEmulationPrevention } from './annex-b.js';
import { BitReader } from './bit-reader.js';
import { H264Nal, h264NalType, isH264EntryPoint } from './h264-nal.js';
import { type H264Sps, parseH264Sps } from './h264-sps.js';

const LARGEST_SET = 4096;

/** Keeps a stream's newest SPS and PPS of each id, and puts them before its keyframes. */
export class H264ParameterSets {
  readonly #sps = new Map<number, Buffer>();
  readonly #pps = new Map<number, Buffer>();
  #info: H264Sps | undefined;

  /** @param units NAL units known beforehand, from a container or SDP */
  constructor(units: Iterable<Buffer> = []) {
    for (const unit of units) this.learn(unit);
  }

  get sps(): Buffer[] {
    return [...this.#sps.values()];
  }

  get pps(): Buffer[] {
    return [...this.#pps.values()];
  }

  /** The newest SPS. It stays the same object until the SPS changes. */
  get info(): H264Sps | undefined {
    return this.#info;
  }

  /** Whether a decoder could start with what is known. */
  get complete(): boolean {
    return this.#sps.size > 0 && this.#pps.size > 0;
  }

  /** Keeps a copy of a valid SPS or PPS. Returns whether the unit has one of those types, valid or not. */
  learn(unit: Buffer): boolean {
    const type = h264NalType(unit);
    if (type !== H264Nal.sps && type !== H264Nal.pps) return false;
    if (unit.length > LARGEST_SET) return true;
    try {
      if (type === H264Nal.sps) this.#learnSps(unit);
      else this.#learnPps(unit);
    } catch {
      // A damaged set must not replace a good one.
    }
    return true;
  }

  /**
   * Copies the NAL units of one picture into an Annex B access unit, with every known parameter set first if
   * it is a keyframe. Delimiters are left out.
   */
  accessUnit(units: readonly Buffer[]): { data: Buffer; keyframe: boolean } {
    const keyframe = units.some(isH264EntryPoint);
    const kept = units.filter((unit) =>
      this.learn(unit) ? !keyframe : h264NalType(unit) !== H264Nal.delimiter,
    );
    return { data: joinAnnexB(keyframe ? [...this.sps, ...this.pps, ...kept] : kept), keyframe };
  }

  #learnSps(unit: Buffer): void {
    if (this.#info && this.#sps.get(this.#info.id)?.equals(unit)) return;
    this.#info = parseH264Sps(unit);
    this.#sps.set(this.#info.id, Buffer.from(unit));
  }

  #learnPps(unit: Buffer): void {
    const id = new BitReader(removeEmulationPrevention(unit.subarray(1, 8)), 'the H.264 PPS').ue();
    if (id <= 255 && !this.#pps.get(id)?.equals(unit)) this.#pps.set(id, Buffer.from(unit));
  }
}
