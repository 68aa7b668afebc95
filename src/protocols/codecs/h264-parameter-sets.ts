import { removeEmulationPrevention } from './annex-b.js';
import { BitReader } from './bit-reader.js';
import { H264Nal, h264NalType, isH264EntryPoint } from './h264-nal.js';
import { type H264Sps, parseH264Sps } from './h264-sps.js';
import { ParameterSets } from './parameter-sets.js';

/** Keeps a stream's newest SPS and PPS of each id, and puts them before its keyframes. */
export class H264ParameterSets extends ParameterSets {
  readonly #sps = new Map<number, Buffer>();
  readonly #pps = new Map<number, Buffer>();
  #info: H264Sps | undefined;

  /** @param units NAL units known beforehand, from a container or SDP */
  constructor(units: Iterable<Buffer> = []) {
    super();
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

  get all(): Buffer[] {
    return [...this.sps, ...this.pps];
  }

  get complete(): boolean {
    return this.#sps.size > 0 && this.#pps.size > 0;
  }

  protected isSet(unit: Buffer): boolean {
    return h264NalType(unit) === H264Nal.sps || h264NalType(unit) === H264Nal.pps;
  }

  protected isDelimiter(unit: Buffer): boolean {
    return h264NalType(unit) === H264Nal.delimiter;
  }

  protected isEntryPoint(unit: Buffer): boolean {
    return isH264EntryPoint(unit);
  }

  protected keep(unit: Buffer): void {
    if (h264NalType(unit) === H264Nal.sps) this.#learnSps(unit);
    else this.#learnPps(unit);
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
