import { removeEmulationPrevention } from './annex-b.js';
import { BitReader } from './bit-reader.js';
import { H265Nal, h265NalType, isH265EntryPoint } from './h265-nal.js';
import { type H265Sps, parseH265Sps } from './h265-sps.js';
import { ParameterSets } from './parameter-sets.js';

/** Keeps a stream's newest VPS, SPS and PPS of each id, and puts them before its keyframes. */
export class H265ParameterSets extends ParameterSets {
  readonly #vps = new Map<number, Buffer>();
  readonly #sps = new Map<number, Buffer>();
  readonly #pps = new Map<number, Buffer>();
  #info: H265Sps | undefined;

  /** @param units NAL units known beforehand, from a container or SDP */
  constructor(units: Iterable<Buffer> = []) {
    super();
    for (const unit of units) this.learn(unit);
  }

  get vps(): Buffer[] {
    return [...this.#vps.values()];
  }

  get sps(): Buffer[] {
    return [...this.#sps.values()];
  }

  get pps(): Buffer[] {
    return [...this.#pps.values()];
  }

  /** The newest SPS. It stays the same object until the SPS changes. */
  get info(): H265Sps | undefined {
    return this.#info;
  }

  get all(): Buffer[] {
    return [...this.vps, ...this.sps, ...this.pps];
  }

  get complete(): boolean {
    return this.#vps.size > 0 && this.#sps.size > 0 && this.#pps.size > 0;
  }

  protected isSet(unit: Buffer): boolean {
    return h265NalType(unit) >= H265Nal.vps && h265NalType(unit) <= H265Nal.pps;
  }

  protected isDelimiter(unit: Buffer): boolean {
    return h265NalType(unit) === H265Nal.delimiter;
  }

  protected isEntryPoint(unit: Buffer): boolean {
    return isH265EntryPoint(unit);
  }

  protected keep(unit: Buffer): void {
    const type = h265NalType(unit);
    if (type === H265Nal.sps) {
      if (this.#info && this.#sps.get(this.#info.id)?.equals(unit)) return;
      this.#info = parseH265Sps(unit);
      this.#sps.set(this.#info.id, Buffer.from(unit));
      return;
    }
    const reader = new BitReader(removeEmulationPrevention(unit.subarray(2, 8)), 'the H.265 parameter set');
    const [sets, id] = type === H265Nal.vps ? [this.#vps, reader.bits(4)] : [this.#pps, reader.ue()];
    if (id <= 63 && !sets.get(id)?.equals(unit)) sets.set(id, Buffer.from(unit));
  }
}
