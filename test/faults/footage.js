import { join } from 'node:path';
import { splitAnnexB } from '../../src/protocols/codecs/annex-b.js';
import { scratchFolder } from '../support/folders.js';
import { decodeAll, demuxAll, makeMediaFile } from '../support/media-files.js';

export const FRAME_TIME = 40_000;
export const GOP = 10;
export const count = (length, from = 0) => Array.from({ length }, (_, index) => from + index);
export const typeOf = (unit) => unit[0] & 0x1f;

async function encoded(options) {
  return demuxAll(await makeMediaFile(join(scratchFolder(), 'footage.mp4'), options));
}

/**
 * 30 frames of real H.264 that flash white, in decoding order. Each has its `slice` and its `ticks` of the RTP
 * clock. `lumas` is what a decoder makes of them.
 */
export async function videoFootage(options) {
  const frames = await encoded({ streams: ['video'], duration: 1.2, gop: GOP, flashEvery: 1, ...options });
  const [sps, pps] = splitAnnexB(frames[0].data).filter((unit) => typeOf(unit) > 6);
  return {
    sps,
    pps,
    frames: frames.map(({ data, pts }) => {
      const slice = splitAnnexB(data).at(-1);
      return { slice, keyframe: typeOf(slice) === 5, ticks: Math.round(pts * 0.09) };
    }),
    lumas: (await decodeAll(frames)).pictures.map(({ luma }) => luma),
  };
}

/** Eight periods of it fill an AAC frame at 48 kHz, so one frame repeats into an endless tone. */
export const TONE = 375;

/** Twelve frames of real AAC-LC, in stereo at 48 kHz. */
export async function audioFootage() {
  const frames = await encoded({ streams: ['audio'], duration: 0.6, frequency: TONE });
  return frames.slice(8, 20).map(({ data }) => data);
}

/** A filler unit, which makes a frame larger and which decoders skip. */
export const filler = (size) => Buffer.concat([Buffer.of(12), Buffer.alloc(size - 2, 0xff), Buffer.of(0x80)]);

/** The FU-A payloads of a unit. */
export function fragments(unit, size = 1200) {
  const total = Math.max(2, Math.ceil((unit.length - 1) / size));
  const step = Math.ceil((unit.length - 1) / total);
  return count(total).map((index) => {
    const flags = (index === 0 ? 0x80 : 0) | (index === total - 1 ? 0x40 : 0);
    const part = unit.subarray(1 + index * step, 1 + (index + 1) * step);
    return Buffer.concat([Buffer.of((unit[0] & 0xe0) | 28, flags | typeOf(unit)), part]);
  });
}

/** What a sound camera sends for a frame, as `{ payload, timestamp, marker }`. */
export function usualPackets({ sps, pps }, { slice, keyframe, ticks }) {
  return packetsOf([...(keyframe ? [sps, pps] : []), ...fragments(slice)], ticks);
}

export function packetsOf(payloads, timestamp) {
  return payloads.map((payload, index) => ({ payload, timestamp, marker: index === payloads.length - 1 }));
}
