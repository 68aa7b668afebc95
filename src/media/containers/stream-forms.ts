import type { Caps } from '../../core/caps/index.js';
import { buildAacConfig, parseAacConfig, stripAdts } from '../../protocols/codecs/aac.js';
import { joinAnnexB, splitAnnexB, splitLengthPrefixed } from '../../protocols/codecs/annex-b.js';
import { parseAvcC } from '../../protocols/codecs/avcc.js';
import { H264ParameterSets } from '../../protocols/codecs/h264-parameter-sets.js';
import { type CapsFields, codecNameOf } from '../codec-caps.js';

/** Turns a stream's packets from the form that their container keeps into the form that graphs carry. */
export interface StreamForm {
  /** What the newest packets hold. It stays the same object until the stream changes. */
  readonly caps: Caps;
  /** Copies one stored packet into frames of equal length. A damaged packet gives none. */
  convert(stored: Buffer, keyframe: boolean): Buffer[];
}

export function streamForm(caps: Caps, extradata: Buffer | null): StreamForm {
  const setup = Buffer.from(extradata ?? []);
  switch (codecNameOf(caps)) {
    case 'h264':
      return new H264Form(caps, setup);
    case 'hevc':
      return new H265Form(caps, setup);
    case 'aac':
      return new AacForm(caps, setup);
    default:
      return { caps, convert: (stored) => [Buffer.from(stored)] };
  }
}

function changed(caps: Caps, fields: CapsFields): Caps {
  const next = caps.with(fields);
  return next.equals(caps) ? caps : next;
}

/** Matroska files exist that declare length prefixes and hold start codes, so the bytes decide. */
function splitUnits(stored: Buffer, lengthSize: number | undefined): Buffer[] {
  const startsLikeAnnexB = stored.length > 4 && stored.readUIntBE(0, 3) <= 1;
  if (lengthSize === undefined || (startsLikeAnnexB && stored.readUInt32BE(0) === 1))
    return splitAnnexB(stored);
  try {
    return splitLengthPrefixed(stored, lengthSize);
  } catch {
    return startsLikeAnnexB ? splitAnnexB(stored) : [];
  }
}

class H264Form implements StreamForm {
  caps: Caps;
  readonly #lengthSize: number | undefined;
  readonly #sets: H264ParameterSets;

  constructor(caps: Caps, setup: Buffer) {
    const record = setup[0] === 1 ? parseAvcC(setup) : undefined;
    this.caps = caps;
    this.#lengthSize = record?.lengthSize;
    this.#sets = new H264ParameterSets(record ? [...record.sps, ...record.pps] : splitAnnexB(setup));
  }

  convert(stored: Buffer): Buffer[] {
    const before = this.#sets.info;
    const { data } = this.#sets.accessUnit(splitUnits(stored, this.#lengthSize));
    const { info } = this.#sets;
    if (info && info !== before) this.caps = changed(this.caps, { width: info.width, height: info.height });
    return data.length > 0 ? [data] : [];
  }
}

const H265_VPS = 32;
const H265_PPS = 34;
const H265_DELIMITER = 35;
const HVCC_LENGTH_SIZE_AT = 21;

const h265Type = (unit: Buffer): number => ((unit[0] ?? 0) >> 1) & 0x3f;
export const isH265Set = (unit: Buffer): boolean => h265Type(unit) >= H265_VPS && h265Type(unit) <= H265_PPS;

class H265Form implements StreamForm {
  readonly caps: Caps;
  readonly #lengthSize: number | undefined;
  #sets: Buffer[];

  constructor(caps: Caps, setup: Buffer) {
    const isRecord = setup.length > HVCC_LENGTH_SIZE_AT + 1 && setup.readUIntBE(0, 3) > 1;
    this.caps = caps;
    this.#lengthSize = isRecord ? (setup.readUInt8(HVCC_LENGTH_SIZE_AT) & 3) + 1 : undefined;
    this.#sets = (isRecord ? hvccUnits(setup) : splitAnnexB(setup)).filter(isH265Set);
  }

  convert(stored: Buffer, keyframe: boolean): Buffer[] {
    const units = splitUnits(stored, this.#lengthSize).filter((unit) => h265Type(unit) !== H265_DELIMITER);
    if (units.length === 0) return [];
    const sets = units.filter(isH265Set);
    if (new Set(sets.map(h265Type)).size === 3) this.#sets = sets.map((unit) => Buffer.from(unit));
    else if (keyframe) units.unshift(...this.#sets);
    return [joinAnnexB(units)];
  }
}

/** The NAL units of an `hvcC` record, as far as it is whole. */
function hvccUnits(record: Buffer): Buffer[] {
  const units: Buffer[] = [];
  let offset = HVCC_LENGTH_SIZE_AT + 2;
  while (offset + 3 <= record.length) {
    let count = record.readUInt16BE(offset + 1);
    for (offset += 3; count > 0 && offset + 2 <= record.length; count--) {
      const end = offset + 2 + record.readUInt16BE(offset);
      if (end <= record.length) units.push(record.subarray(offset + 2, end));
      offset = end;
    }
  }
  return units;
}

class AacForm implements StreamForm {
  caps: Caps;
  #config: Buffer;

  constructor(caps: Caps, setup: Buffer) {
    this.caps = caps;
    this.#config = setup;
    // ADTS has no configuration before its first frame, which replaces this guess.
    const sampleRate = caps.structures[0]?.getInt('rate');
    const channels = caps.structures[0]?.getInt('channels');
    if (setup.length === 0 && sampleRate && channels && channels <= 6) {
      this.#config = buildAacConfig({ sampleRate, channels });
      this.caps = changed(caps, { codec_data: this.#config });
    }
  }

  convert(stored: Buffer): Buffer[] {
    const adts = stripAdts(stored);
    if (adts && !adts.config.equals(this.#config)) {
      const { sampleRate, channels } = parseAacConfig(adts.config);
      this.#config = adts.config;
      this.caps = changed(this.caps, {
        codec_data: adts.config,
        rate: sampleRate,
        ...(channels ? { channels } : {}),
      });
    }
    return (adts?.frames ?? [stored]).map((frame) => Buffer.from(frame));
  }
}
