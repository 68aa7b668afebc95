import type { PayloadFormat } from '../payload-format.js';
import { aac } from './aac.js';
import { h264 } from './h264.js';
import { opus } from './opus.js';

export const PAYLOAD_FORMATS: readonly PayloadFormat[] = [h264, aac, opus];

/** The format with this short name or SDP encoding name, in any letter case. It throws when there is none. */
export function payloadFormat(name: string): PayloadFormat {
  const wanted = name.toLowerCase();
  const format = PAYLOAD_FORMATS.find(
    ({ codec, encoding }) => codec === wanted || encoding.toLowerCase() === wanted,
  );
  if (format) return format;
  const known = PAYLOAD_FORMATS.map(({ encoding }) => encoding).join(', ');
  throw new Error(`codec ${JSON.stringify(name)} is not supported over RTP: use one of ${known}`);
}
