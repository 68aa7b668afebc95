import type { PayloadFormat } from '../payload-format.js';
import { aac } from './aac.js';
import { h264 } from './h264.js';
import { h265 } from './h265.js';
import { jpeg } from './jpeg.js';
import { mp2t } from './mp2t.js';
import { mp2, mp3 } from './mpeg-audio.js';
import { opus } from './opus.js';
import { l16, pcma, pcmu } from './pcm.js';
import { vp8 } from './vp8.js';

export const PAYLOAD_FORMATS: readonly PayloadFormat[] = [
  h264,
  h265,
  vp8,
  jpeg,
  aac,
  opus,
  pcmu,
  pcma,
  l16,
  mp3,
  mp2,
  mp2t,
];

/** The format with this short name or SDP encoding name, in any letter case. It throws when there is none. */
export function payloadFormat(name: string): PayloadFormat {
  const wanted = name.toLowerCase();
  const format = PAYLOAD_FORMATS.find(
    ({ codec, alias, encoding }) => codec === wanted || alias === wanted || encoding.toLowerCase() === wanted,
  );
  if (format) return format;
  const known = [...new Set(PAYLOAD_FORMATS.map(({ encoding }) => encoding))].join(', ');
  throw new Error(`codec ${JSON.stringify(name)} is not supported over RTP: use one of ${known}`);
}
