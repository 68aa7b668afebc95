import { joinAnnexB } from './annex-b.js';

const LARGEST_SET = 4096;

/** Keeps the newest parameter sets of an H.264 or H.265 stream, and puts them before its keyframes. */
export abstract class ParameterSets {
  /** Every known set, in the order that a decoder needs. */
  abstract get all(): Buffer[];

  /** Whether a decoder could start with what is known. */
  abstract get complete(): boolean;

  protected abstract isSet(unit: Buffer): boolean;
  protected abstract isDelimiter(unit: Buffer): boolean;
  protected abstract isEntryPoint(unit: Buffer): boolean;
  /** It throws on a damaged set. */
  protected abstract keep(unit: Buffer): void;

  /** Keeps a copy of a valid parameter set. Returns whether the unit has the type of one, valid or not. */
  learn(unit: Buffer): boolean {
    if (!this.isSet(unit)) return false;
    try {
      if (unit.length <= LARGEST_SET) this.keep(unit);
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
    const keyframe = units.some((unit) => this.isEntryPoint(unit));
    const kept = units.filter((unit) => (this.learn(unit) ? !keyframe : !this.isDelimiter(unit)));
    return { data: joinAnnexB(keyframe ? [...this.all, ...kept] : kept), keyframe };
  }
}
