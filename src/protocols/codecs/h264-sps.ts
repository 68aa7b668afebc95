import { removeEmulationPrevention } from './annex-b.js';
import { BitReader } from './bit-reader.js';
import { H264Nal, h264NalType } from './h264-nal.js';

/** What an H.264 sequence parameter set says about its stream. */
export interface H264Sps {
  readonly id: number;
  readonly profile: number;
  /** The byte of constraint flags between profile and level. */
  readonly constraints: number;
  readonly level: number;
  /** 0 grey, 1 4:2:0, 2 4:2:2, 3 4:4:4. */
  readonly chromaFormat: number;
  readonly lumaBitDepth: number;
  readonly chromaBitDepth: number;
  /** In pixels, after cropping. */
  readonly width: number;
  readonly height: number;
  /** Frames a second in lowest terms, where the stream states it. */
  readonly frameRate: { readonly numerator: number; readonly denominator: number } | undefined;
  /** By how many frames decoding can run ahead of presentation: 0 without B-frames. Absent when not stated. */
  readonly reorderDepth: number | undefined;
}

const PROFILES_WITH_CHROMA_FORMAT = new Set([44, 83, 86, 100, 110, 118, 122, 128, 134, 135, 138, 139, 244]);
const BASELINE = 66;
const LARGEST_SIDE = 16384;
const DEEPEST_REORDER = 16;

/** Reads an SPS NAL unit, header byte included. It throws when that is not a valid one. */
export function parseH264Sps(unit: Uint8Array): H264Sps {
  if (h264NalType(unit) !== H264Nal.sps) throw new Error('this NAL unit is not an H.264 SPS');
  const reader = new BitReader(removeEmulationPrevention(unit.subarray(1)), 'the H.264 SPS');
  const profile = reader.bits(8);
  const constraints = reader.bits(8);
  const level = reader.bits(8);
  const id = reader.ue();
  const sampling = PROFILES_WITH_CHROMA_FORMAT.has(profile)
    ? readSampling(reader)
    : { chromaFormat: 1, lumaBitDepth: 8, chromaBitDepth: 8 };
  reader.ue(); // log2_max_frame_num_minus4
  const mayReorder = readPictureOrder(reader) && profile !== BASELINE;
  reader.ue(); // max_num_ref_frames
  reader.flag(); // gaps_in_frame_num_value_allowed_flag
  const size = readSize(reader, sampling.chromaFormat);
  if (id > 31 || sampling.chromaFormat > 3) throw new Error('the H.264 SPS has a field out of range');

  let frameRate: H264Sps['frameRate'];
  let statedDepth: number | undefined;
  try {
    if (reader.flag()) {
      skipDisplayHints(reader);
      frameRate = readFrameRate(reader);
      statedDepth = readReorderDepth(reader);
    }
  } catch {
    // Cameras cut this optional part short, and decoders play their streams all the same.
  }
  const reorderDepth = mayReorder ? statedDepth : 0;
  return { id, profile, constraints, level, ...sampling, ...size, frameRate, reorderDepth };
}

/** The RFC 6381 name of a stream, such as `avc1.64001f`. */
export function h264CodecString(sps: H264Sps): string {
  return `avc1.${Buffer.from([sps.profile, sps.constraints, sps.level]).toString('hex')}`;
}

function readSampling(reader: BitReader): Pick<H264Sps, 'chromaFormat' | 'lumaBitDepth' | 'chromaBitDepth'> {
  const chromaFormat = reader.ue();
  if (chromaFormat === 3) reader.flag(); // separate_colour_plane_flag
  const lumaBitDepth = reader.ue() + 8;
  const chromaBitDepth = reader.ue() + 8;
  reader.flag(); // qpprime_y_zero_transform_bypass_flag
  if (reader.flag()) {
    for (let list = 0; list < (chromaFormat === 3 ? 12 : 8); list++) {
      if (reader.flag()) skipScalingList(reader, list < 6 ? 16 : 64);
    }
  }
  return { chromaFormat, lumaBitDepth, chromaBitDepth };
}

function skipScalingList(reader: BitReader, size: number): void {
  for (let index = 0, scale = 8; index < size && scale !== 0; index++) scale = (scale + reader.se()) & 0xff;
}

/** Returns whether the order of presentation can differ from that of decoding. */
function readPictureOrder(reader: BitReader): boolean {
  const type = reader.ue();
  if (type === 0) reader.ue();
  if (type === 1) {
    reader.flag();
    reader.se();
    reader.se();
    for (let left = reader.ue(); left > 0; left--) reader.se();
  }
  return type !== 2;
}

function readSize(reader: BitReader, chromaFormat: number): { width: number; height: number } {
  let width = (reader.ue() + 1) * 16;
  let height = (reader.ue() + 1) * 16;
  const fields = reader.flag() ? 1 : 2;
  height *= fields;
  if (fields === 2) reader.flag(); // mb_adaptive_frame_field_flag
  reader.flag(); // direct_8x8_inference_flag
  if (reader.flag()) {
    width -= (reader.ue() + reader.ue()) * (chromaFormat === 1 || chromaFormat === 2 ? 2 : 1);
    height -= (reader.ue() + reader.ue()) * (chromaFormat === 1 ? 2 : 1) * fields;
  }
  if (Math.min(width, height) < 1 || Math.max(width, height) > LARGEST_SIDE) {
    throw new Error(`the H.264 SPS gives an impossible size, ${width}x${height}`);
  }
  return { width, height };
}

function skipDisplayHints(reader: BitReader): void {
  if (reader.flag() && reader.bits(8) === 255) reader.bits(32); // aspect ratio
  if (reader.flag()) reader.flag(); // overscan
  if (reader.flag()) {
    reader.bits(4); // video format and range
    if (reader.flag()) reader.bits(24); // colour description
  }
  if (reader.flag()) {
    reader.ue(); // chroma location in each field
    reader.ue();
  }
}

function readFrameRate(reader: BitReader): H264Sps['frameRate'] {
  if (!reader.flag()) return undefined;
  const ticksPerFrame = reader.bits(32) * 2;
  const ticksPerSecond = reader.bits(32);
  reader.flag(); // fixed_frame_rate_flag
  // Encoders with a variable rate put their time base here, which is no frame rate.
  if (ticksPerSecond === 0 || ticksPerSecond > ticksPerFrame * 300) return undefined;
  let divisor = ticksPerSecond;
  for (let rest = ticksPerFrame; rest !== 0; ) [divisor, rest] = [rest, divisor % rest];
  const rate = { numerator: ticksPerSecond / divisor, denominator: ticksPerFrame / divisor };
  return Math.max(rate.numerator, rate.denominator) < 2 ** 31 ? rate : undefined;
}

function readReorderDepth(reader: BitReader): number | undefined {
  const hasNalHrd = skipHrd(reader);
  const hasVclHrd = skipHrd(reader);
  if (hasNalHrd || hasVclHrd) reader.flag(); // low_delay_hrd_flag
  reader.flag(); // pic_struct_present_flag
  if (!reader.flag()) return undefined;
  reader.flag(); // motion_vectors_over_pic_boundaries_flag
  for (let limit = 0; limit < 4; limit++) reader.ue();
  return Math.min(reader.ue(), DEEPEST_REORDER);
}

function skipHrd(reader: BitReader): boolean {
  if (!reader.flag()) return false;
  const schedules = reader.ue() + 1;
  reader.bits(8);
  for (let schedule = 0; schedule < schedules; schedule++) {
    reader.ue();
    reader.ue();
    reader.flag();
  }
  reader.bits(20);
  return true;
}
