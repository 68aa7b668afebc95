import { splitAnnexB } from '../../codecs/annex-b.js';
import type { ParameterSets } from '../../codecs/parameter-sets.js';
import type { RtpPacket } from '../packet.js';
import { MAX_PAYLOAD_SIZE, type PayloadWriter } from '../packet-train.js';
import {
  type CodedStream,
  type Depacketizer,
  MAX_FRAME_SIZE,
  PIECE_COST,
  type RtpFrame,
} from '../payload-format.js';
import { FragmentStore } from './fragment-store.js';

/** Where H.264 and H.265 differ on their way through RTP. */
export interface NalSyntax {
  readonly Sets: new (units?: Iterable<Buffer>) => NalSets;
  readonly headerSize: 1 | 2;
  /** The unit types that RTP adds. All below `aggregate` are the codec's own. */
  readonly aggregate: number;
  readonly fragment: number;
  typeOf(unit: Uint8Array): number;
  /** The unit's header as a number, with another type in it. */
  retyped(unit: Buffer, type: number): number;
  isSlice(type: number): boolean;
  /** Whether such a unit comes before the slices of its picture. */
  opensPicture(type: number): boolean;
}

/** A stream's parameter sets, with what the newest SPS says. */
export type NalSets = ParameterSets & {
  readonly sps: Buffer[];
  readonly info:
    | (Pick<CodedStream, 'width' | 'height' | 'frameRate'> & { readonly reorderDepth: number | undefined })
    | undefined;
};

const FU_START = 0x80;
const FU_END = 0x40;

/** Gives Annex B access units, from the first keyframe that can be decoded. */
export class NalDepacketizer implements Depacketizer {
  readonly #syntax: NalSyntax;
  readonly #emit: (frame: RtpFrame) => void;
  readonly #inBand: NalSets;
  /** Those from SDP with those in band over them, until the stream shows that SDP is stale. */
  #sets: NalSets;
  readonly #hintedSps: readonly Buffer[];
  #units: Buffer[] = [];
  readonly #fragments = new FragmentStore();
  #size = 0;
  /** The timestamp of the slices held. Absent while there are none. */
  #timestamp: number | undefined;
  #atPictureStart = false;
  #started = false;
  #sps: NalSets['info'];
  #stream: CodedStream;

  constructor(codec: string, syntax: NalSyntax, hints: readonly Buffer[], emit: (frame: RtpFrame) => void) {
    this.#stream = { codec };
    this.#syntax = syntax;
    this.#inBand = new syntax.Sets();
    this.#sets = new syntax.Sets(hints);
    this.#hintedSps = this.#sets.sps;
    this.#emit = emit;
  }

  push({ payload, timestamp, marker }: RtpPacket): void {
    if (timestamp !== this.#timestamp) this.#finishFrame();
    this.#size += payload.length + PIECE_COST;
    const { typeOf, fragment, aggregate } = this.#syntax;
    const type = typeOf(payload);
    if (type === fragment) this.#addFragment(payload, timestamp, marker);
    else if (type === aggregate) this.#addAggregate(payload, timestamp);
    else if (type < aggregate) this.#addUnits(payload, timestamp);
    if (this.#size > MAX_FRAME_SIZE) this.lose();
    if (marker) this.#finishFrame();
  }

  lose(): void {
    this.#units = [];
    this.#fragments.clear();
    this.#size = 0;
    this.#timestamp = undefined;
    this.#atPictureStart = false;
  }

  #addFragment(payload: Buffer, timestamp: number, marker: boolean): void {
    const { headerSize, retyped } = this.#syntax;
    const flags = payload[headerSize] ?? 0;
    if (flags & FU_START) this.#fragments.open(retyped(payload, flags & 0x3f), headerSize);
    if (!this.#fragments.isOpen) return;
    this.#fragments.add(payload, headerSize + 1);
    if (flags & FU_END || marker) this.#addUnits(this.#fragments.take(), timestamp);
  }

  #addAggregate(payload: Buffer, timestamp: number): void {
    for (let at: number = this.#syntax.headerSize; at + 2 < payload.length; ) {
      const end = at + 2 + payload.readUInt16BE(at);
      if (end > payload.length) return;
      this.#addUnits(payload.subarray(at + 2, end), timestamp);
      at = end;
    }
  }

  /** Some cameras pass off several units, start codes and all, as one. */
  #addUnits(data: Buffer, timestamp: number): void {
    const { isSlice, typeOf, headerSize } = this.#syntax;
    for (const unit of splitAnnexB(data)) {
      if (isSlice(typeOf(unit))) {
        // In both codecs, the bit after the header is set in the first slice of a picture.
        this.#atPictureStart ||= (unit[headerSize] ?? 0) >= 0x80;
        if (!this.#atPictureStart) continue;
        this.#timestamp = timestamp;
      } else if (this.#sets.learn(unit)) this.#inBand.learn(unit);
      this.#units.push(unit);
      this.#size += PIECE_COST;
    }
  }

  #finishFrame(): void {
    const timestamp = this.#timestamp;
    if (timestamp === undefined) return;
    const { opensPicture, typeOf } = this.#syntax;
    const units = this.#units;
    // Headers that follow the last slice belong to the next picture, whatever their timestamp.
    const end = units.findLastIndex((unit) => !opensPicture(typeOf(unit))) + 1;
    this.#units = units.splice(end).map((unit) => Buffer.from(unit));
    this.#size = this.#units.reduce((size, unit) => size + unit.length + PIECE_COST, 0);
    this.#timestamp = undefined;

    if (this.#hasStaleHints()) this.#sets = this.#inBand;
    const { data, keyframe } = this.#sets.accessUnit(units);
    this.#fragments.clear();
    this.#started ||= keyframe && this.#sets.complete;
    if (!this.#started) return;
    if (keyframe) this.#followSps();
    this.#emit({ data, timestamp, keyframe, stream: this.#stream });
  }

  #hasStaleHints(): boolean {
    if (this.#sets === this.#inBand || !this.#inBand.complete) return false;
    return !this.#inBand.sps.some((sps) => this.#hintedSps.some((hint) => hint.equals(sps)));
  }

  #followSps(): void {
    const sps = this.#sets.info;
    if (!sps || sps === this.#sps) return;
    this.#sps = sps;
    const { width, height, frameRate, reorderDepth = 'unknown' } = sps;
    this.#stream = { codec: this.#stream.codec, width, height, frameRate, reorderDepth };
  }
}

/** Sends each unit of an access unit alone or in fragments, and notes its parameter sets in `sets`. */
export function packetizeUnits(syntax: NalSyntax, sets: NalSets, frame: Buffer, writer: PayloadWriter): void {
  const { headerSize } = syntax;
  const room = MAX_PAYLOAD_SIZE - headerSize - 1;
  const units = splitAnnexB(frame);
  for (const unit of units) {
    sets.learn(unit);
    const last = unit === units.at(-1);
    if (unit.length <= MAX_PAYLOAD_SIZE) {
      writer.add(0, 0, unit, 0, unit.length, last);
      continue;
    }
    const header = (syntax.retyped(unit, syntax.fragment) << 8) | syntax.typeOf(unit);
    for (let start: number = headerSize; start < unit.length; start += room) {
      const end = Math.min(start + room, unit.length);
      const flags = (start === headerSize ? FU_START : 0) | (end === unit.length ? FU_END : 0);
      writer.add(header | flags, headerSize + 1, unit, start, end, last && end === unit.length);
    }
  }
}

/** The units in the value of an SDP `sprop` parameter. */
export function unitsOfSprop(text: string | undefined): Buffer[] {
  return text?.split(',').flatMap((part) => splitAnnexB(Buffer.from(part, 'base64'))) ?? [];
}

export function spropOf(units: readonly Buffer[]): string {
  return units.map((unit) => unit.toString('base64')).join(',');
}
