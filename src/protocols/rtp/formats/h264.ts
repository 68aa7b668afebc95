import { H264Nal, h264NalType, isH264Slice } from '../../codecs/h264-nal.js';
import { H264ParameterSets } from '../../codecs/h264-parameter-sets.js';
import type { PayloadFormat, RtpMedia } from '../payload-format.js';
import { NalDepacketizer, type NalSyntax, packetizeUnits, spropOf, unitsOfSprop } from './nal-units.js';

const syntax: NalSyntax = {
  Sets: H264ParameterSets,
  headerSize: 1,
  aggregate: 24,
  fragment: 28,
  typeOf: h264NalType,
  retyped: (unit, type) => ((unit[0] ?? 0) & 0xe0) | (type & 0x1f),
  isSlice: isH264Slice,
  opensPicture: (type) => type >= H264Nal.sei && type <= H264Nal.delimiter,
};

/** RFC 6184, in its single-unit and non-interleaved modes. */
export const h264: PayloadFormat = {
  codec: 'h264',
  encoding: 'H264',
  medium: 'video',
  clockRate: 90000,
  depacketizer({ parameters }, emit) {
    const hints = unitsOfSprop(parameters['sprop-parameter-sets']);
    return new NalDepacketizer(h264.codec, syntax, hints, emit);
  },
  packetizer() {
    const sets = new H264ParameterSets();
    return {
      get media(): RtpMedia {
        const [sps] = sets.sps;
        const parameters: Record<string, string> = { 'packetization-mode': '1' };
        if (sps) {
          parameters['profile-level-id'] = sps.toString('hex', 1, 4);
          parameters['sprop-parameter-sets'] = spropOf(sets.all);
        }
        return { medium: 'video', encoding: h264.encoding, clockRate: 90000, parameters };
      },
      packetize: (frame, writer) => packetizeUnits(syntax, sets, frame, writer),
    };
  },
};
