import { removeEmulationPrevention } from './annex-b.js';
import { BitReader } from './bit-reader.js';
import { H265Nal, h265NalType } from './h265-nal.js';

/** What an H.265 sequence parameter set says about its stream. */
export interface H265Sps {
  readonly id: number;
  /** The 12 bytes of the general profile, tier, flags and level, as an `hvcC` record repeats them. */
  readonly profileTierLevel: Buffer;
  readonly temporalLayers: number;
  readonly temporalIdNested: boolean;
  /** 0 grey, 1 4:2:0, 2 4:2:2, 3 4:4:4. */
  readonly chromaFormat: number;
  readonly lumaBitDepth: number;
  readonly chromaBitDepth: number;
  /** In pixels, after cropping. */
  readonly width: number;
  readonly height: number;
  /** By how many frames decoding can run ahead of presentation: 0 without B-frames. */
  readonly reorderDepth: number;
}

const LARGEST_SIDE = 16384;
const DEEPEST_REORDER = 16;

/** Reads an SPS NAL unit, header included. It throws when that is not a valid one. */
export function parseH265Sps(unit: Uint8Array): H265Sps {
  if (h265NalType(unit) !== H265Nal.sps) throw new Error('this NAL unit is not an H.265 SPS');
  const reader = new BitReader(removeEmulationPrevention(unit.subarray(2)), 'the H.265 SPS');
  reader.bits(4); // sps_video_parameter_set_id
  const temporalLayers = reader.bits(3) + 1;
  const temporalIdNested = reader.flag();
  const profileTierLevel = Buffer.from(Array.from({ length: 12 }, () => reader.bits(8)));
  skipSubLayerProfiles(reader, temporalLayers - 1);
  const id = reader.ue();
  const chromaFormat = reader.ue();
  if (chromaFormat === 3) reader.flag(); // separate_colour_plane_flag
  const size = readSize(reader, chromaFormat);
  const lumaBitDepth = reader.ue() + 8;
  const chromaBitDepth = reader.ue() + 8;
  reader.ue(); // log2_max_pic_order_cnt_lsb_minus4
  let reorderDepth = 0;
  // The last entry is that of the highest layer, which is the whole stream.
  for (let left = reader.flag() ? temporalLayers : 1; left > 0; left--) {
    reader.ue(); // sps_max_dec_pic_buffering_minus1
    reorderDepth = reader.ue();
    reader.ue(); // sps_max_latency_increase_plus1
  }
  if (
    id > 15 ||
    chromaFormat > 3 ||
    reorderDepth > DEEPEST_REORDER ||
    Math.max(lumaBitDepth, chromaBitDepth) > 16
  )
    throw new Error('the H.265 SPS has a field out of range');
  const layers = { temporalLayers, temporalIdNested };
  return {
    id,
    profileTierLevel,
    ...layers,
    chromaFormat,
    lumaBitDepth,
    chromaBitDepth,
    ...size,
    reorderDepth,
  };
}

function skipSubLayerProfiles(reader: BitReader, count: number): void {
  if (count === 0) return;
  let bytes = 0;
  for (let layer = 0; layer < count; layer++) bytes += (reader.flag() ? 11 : 0) + (reader.flag() ? 1 : 0);
  reader.bits(2 * (8 - count));
  for (; bytes > 0; bytes--) reader.bits(8);
}

function readSize(reader: BitReader, chromaFormat: number): { width: number; height: number } {
  let width = reader.ue();
  let height = reader.ue();
  if (reader.flag()) {
    width -= (reader.ue() + reader.ue()) * (chromaFormat === 1 || chromaFormat === 2 ? 2 : 1);
    height -= (reader.ue() + reader.ue()) * (chromaFormat === 1 ? 2 : 1);
  }
  if (Math.min(width, height) < 1 || Math.max(width, height) > LARGEST_SIDE) {
    throw new Error(`the H.265 SPS gives an impossible size, ${width}x${height}`);
  }
  return { width, height };
}
