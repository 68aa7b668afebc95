import { wrongArgument } from '../errors.js';
import { type CapsJson, structureFromJson, structureToJson } from './json.js';
import { parseStructures } from './parse.js';
import { simplifyStructures } from './simplify.js';
import { type Fields, Structure } from './structure.js';
import {
  expandLists,
  intersectStructures,
  isStructureSubset,
  subtractStructures,
} from './structure-algebra.js';

/** `zig-zag` weighs the preferences of both sides alike; `first` keeps those of the caps that are asked. */
export type IntersectMode = 'zig-zag' | 'first';

function addUnlessCovered(structures: Structure[], added: Structure): void {
  if (!structures.some((present) => isStructureSubset(added, present))) structures.push(added);
}

function checkCaps(method: string, other: Caps): void {
  if (!(other instanceof Caps)) throw wrongArgument(method, 'caps, such as from Caps.parse', other);
}

function mapStructures(caps: Caps, change: (structure: Structure) => Structure | Structure[]): Caps {
  return caps.isAny ? caps : new Caps(caps.structures.flatMap(change));
}

/** A set of media formats: anything, nothing, or structures in order of preference. Immutable. */
export class Caps {
  static readonly ANY: Caps = new Caps([]);
  static readonly EMPTY: Caps = new Caps([]);

  readonly structures: readonly Structure[];

  constructor(structures: readonly Structure[]) {
    if (typeof structures === 'string') throw new TypeError('caps are made from text with Caps.parse');
    this.structures = Object.freeze([...structures]);
    Object.freeze(this);
  }

  /** Caps of one structure. Fields that are undefined are left out. */
  static of(mediaType: string, fields: Fields = {}): Caps {
    return new Caps([new Structure(mediaType, fields)]);
  }

  /** Reads GStreamer's text form, or throws a `CapsSyntaxError`. */
  static parse(text: string): Caps {
    const word = text.trim();
    if (word === 'ANY') return Caps.ANY;
    return word === 'EMPTY' || word === 'NONE' ? Caps.EMPTY : new Caps(parseStructures(text));
  }

  /** Reads what `toJSON` gives. */
  static fromJSON(json: CapsJson): Caps {
    if (json === 'ANY') return Caps.ANY;
    if (!Array.isArray(json)) throw new TypeError('caps in JSON must be "ANY" or a list of structures');
    return new Caps(json.map(structureFromJson));
  }

  get isAny(): boolean {
    return this === Caps.ANY;
  }

  get isEmpty(): boolean {
    return this.structures.length === 0 && !this.isAny;
  }

  /** Whether this is exactly one format. */
  get isFixed(): boolean {
    const [only] = this.structures;
    return this.structures.length === 1 && only?.features !== 'ANY' && only?.isFixed === true;
  }

  /** The formats that both allow. */
  intersect(other: Caps, mode: IntersectMode = 'zig-zag'): Caps {
    checkCaps('intersect', other);
    if (this.isAny) return other;
    if (other.isAny || other === this) return this;
    const matches: { common: Structure; ours: number; theirs: number }[] = [];
    for (const [ours, a] of this.structures.entries()) {
      for (const [theirs, b] of other.structures.entries()) {
        const common = intersectStructures(a, b);
        if (common) matches.push({ common, ours, theirs });
      }
    }
    if (mode === 'zig-zag') {
      matches.sort((a, b) => a.ours + a.theirs - (b.ours + b.theirs) || a.theirs - b.theirs);
    }
    const structures: Structure[] = [];
    for (const { common } of matches) addUnlessCovered(structures, common);
    return new Caps(structures);
  }

  canIntersect(other: Caps): boolean {
    checkCaps('canIntersect', other);
    if (this.isEmpty || other.isEmpty) return false;
    if (this.isAny || other.isAny) return true;
    return this.structures.some((a) => other.structures.some((b) => intersectStructures(a, b)));
  }

  /**
   * These formats less those of `other`. What caps cannot leave out stays in: part of ANY or of an absent
   * field, and single points of a range of doubles or fractions.
   */
  subtract(other: Caps): Caps {
    checkCaps('subtract', other);
    if (other.isAny) return Caps.EMPTY;
    if (this.isAny || other.isEmpty) return this;
    let rest = this.structures;
    for (const cut of other.structures) rest = rest.flatMap((from) => subtractStructures(from, cut) ?? from);
    return new Caps(simplifyStructures(rest));
  }

  /** These structures, then those of `other` that add something. */
  merge(other: Caps): Caps {
    checkCaps('merge', other);
    if (this.isAny || other.isAny) return Caps.ANY;
    const structures = [...this.structures];
    for (const structure of other.structures) addUnlessCovered(structures, structure);
    return new Caps(structures);
  }

  /** These structures, then all those of `other`. */
  append(other: Caps): Caps {
    checkCaps('append', other);
    return this.isAny || other.isAny ? Caps.ANY : new Caps([...this.structures, ...other.structures]);
  }

  /** As in GStreamer, each structure must fit within a single structure of `other`. */
  isSubsetOf(other: Caps): boolean {
    checkCaps('isSubsetOf', other);
    if (other.isAny || this.isAny) return other.isAny;
    return this.structures.every((a) => other.structures.some((b) => isStructureSubset(a, b)));
  }

  /** Whether each is a subset of the other, whatever their order. */
  equals(other: Caps): boolean {
    checkCaps('equals', other);
    return this === other || (this.isSubsetOf(other) && other.isSubsetOf(this));
  }

  /** The most preferred single format. EMPTY stays empty, and ANY throws. */
  fixate(): Caps {
    if (this.isAny) throw new RangeError('ANY caps cannot be fixated, since they name no format');
    return mapStructures(this.truncate(), (structure) => structure.fixate());
  }

  /** Only the first structure. */
  truncate(): Caps {
    return this.structures.length > 1 ? new Caps(this.structures.slice(0, 1)) : this;
  }

  /** The same formats without lists: a structure for each choice. */
  normalize(): Caps {
    return mapStructures(this, expandLists);
  }

  /** The same formats in fewer structures, in no order of preference. */
  simplify(): Caps {
    return this.isAny ? this : new Caps(simplifyStructures(this.structures));
  }

  /** A copy with these fields set in every structure. One given as undefined stays as it was. */
  with(fields: Fields): Caps {
    return mapStructures(this, (structure) => structure.with(fields));
  }

  /** A copy without these fields in any structure. */
  without(...names: string[]): Caps {
    return mapStructures(this, (structure) => structure.without(...names));
  }

  /** GStreamer's text form. */
  toString(): string {
    if (this.isAny) return 'ANY';
    return this.isEmpty ? 'EMPTY' : this.structures.join('; ');
  }

  toJSON(): CapsJson {
    return this.isAny ? 'ANY' : this.structures.map(structureToJson);
  }

  [Symbol.for('nodejs.util.inspect.custom')](): string {
    return `Caps(${this.toString()})`;
  }
}
