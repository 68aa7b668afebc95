import type { RtpMedia } from './payload-format.js';

/** The payload types of RFC 3551 that need no `a=rtpmap`, by the fields of that line. */
export const STATIC_TYPES: Readonly<Record<number, { codec: string; rate: number; encoding?: number }>> = {
  0: { codec: 'PCMU', rate: 8000, encoding: 1 },
  8: { codec: 'PCMA', rate: 8000, encoding: 1 },
  10: { codec: 'L16', rate: 44100, encoding: 2 },
  11: { codec: 'L16', rate: 44100, encoding: 1 },
  14: { codec: 'MPA', rate: 90000 },
  26: { codec: 'JPEG', rate: 90000 },
  33: { codec: 'MP2T', rate: 90000 },
};

/** The stream's own payload type, if it has one. Telephones and old players know no other. */
export function staticPayloadType({ encoding, clockRate, channels }: RtpMedia): number | undefined {
  const found = Object.entries(STATIC_TYPES).find(
    ([, type]) => type.codec === encoding && type.rate === clockRate && type.encoding === channels,
  );
  return found && Number(found[0]);
}
