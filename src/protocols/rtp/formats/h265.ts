import { H265Nal, h265NalType } from '../../codecs/h265-nal.js';
import { H265ParameterSets } from '../../codecs/h265-parameter-sets.js';
import type { PayloadFormat, RtpMedia } from '../payload-format.js';
import { NalDepacketizer, type NalSyntax, packetizeUnits, spropOf, unitsOfSprop } from './nal-units.js';

const SET_NAMES = ['vps', 'sps', 'pps'] as const;

const syntax: NalSyntax = {
  Sets: H265ParameterSets,
  headerSize: 2,
  aggregate: 48,
  fragment: 49,
  typeOf: h265NalType,
  retyped: (unit, type) => (unit.readUInt16BE(0) & 0x81ff) | (type << 9),
  isSlice: (type) => type < H265Nal.vps,
  opensPicture: (type) => (type >= H265Nal.vps && type <= H265Nal.delimiter) || type === H265Nal.prefixSei,
};

/** RFC 7798, with units in decoding order. */
export const h265: PayloadFormat = {
  codec: 'hevc',
  encoding: 'H265',
  medium: 'video',
  clockRate: 90000,
  depacketizer({ parameters }, emit) {
    if (Number(parameters['sprop-max-don-diff']) > 0)
      throw new Error('H265 that is sent out of decoding order (sprop-max-don-diff) is not supported');
    const hints = SET_NAMES.flatMap((name) => unitsOfSprop(parameters[`sprop-${name}`]));
    return new NalDepacketizer(h265.codec, syntax, hints, emit);
  },
  packetizer() {
    const sets = new H265ParameterSets();
    return {
      get media(): RtpMedia {
        const known = sets.complete ? SET_NAMES : [];
        const parameters = Object.fromEntries(known.map((name) => [`sprop-${name}`, spropOf(sets[name])]));
        return { medium: 'video', encoding: h265.encoding, clockRate: 90000, parameters };
      },
      packetize: (frame, writer) => packetizeUnits(syntax, sets, frame, writer),
    };
  },
};
