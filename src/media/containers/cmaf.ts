import type { TrackFormat } from './cmaf-formats.js';
import { box, fullBox, text, u16, u32, u64, zeros } from './mp4-boxes.js';

/** One picture or audio frame of a fragment. Times are ticks of the track's timescale. */
export interface Sample {
  readonly data: Buffer;
  readonly duration: number;
  /** Presentation time less decoding time, plus the format's `reorderDelay`. It may be negative. */
  readonly compositionOffset: number;
  readonly keyframe: boolean;
}

const TRACK_ID = 1;
/** 1.0 in 16.16 fixed point. */
const ONE = 0x1_0000;
const UNDETERMINED_LANGUAGE = 0x55c4;

/** The header of a fragmented MP4 file with one track. */
export function initSegment(format: TrackFormat): Buffer {
  const movieHeader = fullBox(
    'mvhd',
    0,
    0,
    u32(0, 0, format.timescale, 0, ONE),
    u16(0x100),
    zeros(10),
    matrix(0),
    zeros(24),
    u32(TRACK_ID + 1),
  );
  const defaults = box('mvex', fullBox('trex', 0, 0, u32(TRACK_ID, 1, 0, 0, 0)));
  return Buffer.concat([
    box('ftyp', text('iso6'), u32(0), text('iso6cmfcdash')),
    box('moov', movieHeader, box('trak', trackHeader(format), edits(format), media(format)), defaults),
  ]);
}

function matrix(degrees: number): Buffer {
  const cosine = Math.round(Math.cos((degrees * Math.PI) / 180)) * ONE;
  const sine = Math.round(Math.sin((degrees * Math.PI) / 180)) * ONE;
  return u32(cosine, sine, 0, -sine, cosine, 0, 0, 0, 0x4000_0000);
}

function trackHeader(format: TrackFormat): Buffer {
  const enabledInMovie = 3;
  const start = Buffer.concat([u32(0, 0, TRACK_ID, 0, 0), zeros(12)]);
  if (format.medium === 'audio')
    return fullBox('tkhd', 0, enabledInMovie, start, u16(0x100, 0), matrix(0), u32(0, 0));
  const shownWidth = (format.width * format.pixelAspect.numerator) / format.pixelAspect.denominator;
  const size = u32(Math.round(shownWidth * ONE), format.height * ONE);
  return fullBox('tkhd', 0, enabledInMovie, start, u16(0, 0), matrix(format.rotation), size);
}

/** Takes back the delay that keeps composition offsets positive. FFmpeg shows video late where they are not. */
function edits(format: TrackFormat): Buffer {
  if (format.medium === 'audio' || format.reorderDelay === 0) return zeros(0);
  return box('edts', fullBox('elst', 0, 0, u32(1, 0, format.reorderDelay, ONE)));
}

function media(format: TrackFormat): Buffer {
  const isVideo = format.medium === 'video';
  const emptyTables = box(
    'stbl',
    fullBox('stsd', 0, 0, u32(1), format.sampleEntry),
    fullBox('stts', 0, 0, u32(0)),
    fullBox('stsc', 0, 0, u32(0)),
    fullBox('stsz', 0, 0, u32(0, 0)),
    fullBox('stco', 0, 0, u32(0)),
  );
  return box(
    'mdia',
    fullBox('mdhd', 0, 0, u32(0, 0, format.timescale, 0), u16(UNDETERMINED_LANGUAGE, 0)),
    fullBox('hdlr', 0, 0, u32(0), text(isVideo ? 'vide' : 'soun'), zeros(12), text(`${format.medium}\0`)),
    box(
      'minf',
      isVideo ? fullBox('vmhd', 0, 1, zeros(8)) : fullBox('smhd', 0, 0, zeros(4)),
      box('dinf', fullBox('dref', 0, 0, u32(1), fullBox('url ', 0, 1))),
      emptyTables,
    ),
  );
}

const BASE_IS_MOOF = 0x2_0000;
/** A data offset, and for each sample its duration, size, flags and composition offset. */
const RUN_FIELDS = 0xf01;
const KEYFRAME_FLAGS = 0x200_0000;
const DELTA_FLAGS = 0x101_0000;

/** A segment of one fragment, whose first sample is decoded at `start` ticks. */
export function mediaSegment(sequence: number, start: number, samples: readonly Sample[]): Buffer {
  const table = Buffer.concat(
    samples.map(({ duration, data, keyframe, compositionOffset }) =>
      u32(duration, data.length, keyframe ? KEYFRAME_FLAGS : DELTA_FLAGS, compositionOffset),
    ),
  );
  const fragment = (dataOffset: number): Buffer =>
    box(
      'moof',
      fullBox('mfhd', 0, 0, u32(sequence)),
      box(
        'traf',
        fullBox('tfhd', 0, BASE_IS_MOOF, u32(TRACK_ID)),
        fullBox('tfdt', 1, 0, u64(start)),
        fullBox('trun', 1, RUN_FIELDS, u32(samples.length, dataOffset), table),
      ),
    );
  const dataHeader = [u32(samples.reduce((size, { data }) => size + data.length, 8)), text('mdat')];
  return Buffer.concat([
    box('styp', text('msdh'), u32(0), text('msdhcmfs')),
    fragment(fragment(0).length + 8),
    ...dataHeader,
    ...samples.map(({ data }) => data),
  ]);
}
