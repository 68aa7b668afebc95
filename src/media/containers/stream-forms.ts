import type { Caps } from '../../core/caps/index.js';
import { buildAacConfig, parseAacConfig, stripAdts } from '../../protocols/codecs/aac.js';
import { splitAnnexB, splitLengthPrefixed } from '../../protocols/codecs/annex-b.js';
import { parseAvcC } from '../../protocols/codecs/avcc.js';
import { H264ParameterSets } from '../../protocols/codecs/h264-parameter-sets.js';
import { H265ParameterSets } from '../../protocols/codecs/h265-parameter-sets.js';
import { type CapsFields, codecNameOf } from '../codec-caps.js';

/** Turns a stream's packets from the form that their container keeps into the form that graphs carry. */
export interface StreamForm {
  /** What the newest packets hold. It stays the same object until the stream changes. */
  readonly caps: Caps;
  /** Copies one stored packet into frames of equal length. A damaged packet gives none. */
  convert(stored: Buffer): Buffer[];
}

export function streamForm(caps: Caps, extradata: Buffer | null): StreamForm {
  const setup = Buffer.from(extradata ?? []);
  switch (codecNameOf(caps)) {
    case 'h264':
      return h264Form(caps, setup);
    case 'hevc':
      return h265Form(caps, setup);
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

class NalForm implements StreamForm {
  caps: Caps;
  readonly #lengthSize: number | undefined;
  readonly #sets: H264ParameterSets | H265ParameterSets;

  constructor(caps: Caps, sets: H264ParameterSets | H265ParameterSets, lengthSize: number | undefined) {
    this.caps = caps;
    this.#lengthSize = lengthSize;
    this.#sets = sets;
  }

  convert(stored: Buffer): Buffer[] {
    const before = this.#sets.info;
    const { data } = this.#sets.accessUnit(splitUnits(stored, this.#lengthSize));
    const { info } = this.#sets;
    if (info && info !== before) this.caps = changed(this.caps, { width: info.width, height: info.height });
    return data.length > 0 ? [data] : [];
  }
}

function h264Form(caps: Caps, setup: Buffer): StreamForm {
  const record = setup[0] === 1 ? parseAvcC(setup) : undefined;
  const sets = new H264ParameterSets(record ? [...record.sps, ...record.pps] : splitAnnexB(setup));
  return new NalForm(caps, sets, record?.lengthSize);
}

const HVCC_LENGTH_SIZE_AT = 21;

function h265Form(caps: Caps, setup: Buffer): StreamForm {
  const isRecord = setup.length > HVCC_LENGTH_SIZE_AT + 1 && setup.readUIntBE(0, 3) > 1;
  const sets = new H265ParameterSets(isRecord ? hvccUnits(setup) : splitAnnexB(setup));
  return new NalForm(caps, sets, isRecord ? (setup.readUInt8(HVCC_LENGTH_SIZE_AT) & 3) + 1 : undefined);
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
