import { type MediaSection, parse, write } from 'sdp-transform';
import type { RtpMedia } from '../rtp/payload-format.js';
import { STATIC_TYPES } from '../rtp/static-types.js';

export interface SdpTrack {
  readonly media: RtpMedia;
  readonly payloadType: number;
  /** Its RTSP address, perhaps relative. */
  readonly control?: string | undefined;
  /** Where plain RTP is sent. */
  readonly port?: number;
}

export interface SessionDescription {
  readonly control?: string | undefined;
  readonly tracks: readonly SdpTrack[];
}

const MAX_TRACKS = 32;
/** The library's patterns are slow on very long lines, and no line that matters is this long. */
const MAX_LINE_LENGTH = 8192;
const USED_LINE = /^(m=|a=(rtpmap|fmtp|control|x-dimensions):)/;

/** Reads what it can of a description, and never throws. Each track has its first payload type. */
export function parseSdp(text: string): SessionDescription {
  const lines = text.split(/[\r\n]+/).map((line) => line.trim());
  const session = parse(
    lines.filter((line) => USED_LINE.test(line) && line.length <= MAX_LINE_LENGTH).join('\n'),
  );
  return {
    control: session.control?.toString().trim(),
    tracks: session.media.slice(0, MAX_TRACKS).map(readTrack),
  };
}

function readTrack(section: MediaSection): SdpTrack {
  const payloadType = Number.parseInt(String(section.payloads), 10) || 0;
  const own = ({ payload }: { payload: unknown }): boolean => payload === payloadType;
  // Cameras put the wrong payload type on these lines.
  const map = section.rtp.find(own) ?? STATIC_TYPES[payloadType] ?? section.rtp[0];
  const format = section.fmtp.find(own) ?? section.fmtp[0];
  // The size of a large JPEG comes on a line of its own, which the library does not know.
  const sizes = (section.invalid ?? []).map(({ value }) => String(value).replace(':', '='));
  const media = {
    medium: String(section.type ?? '').toLowerCase(),
    encoding: String(map?.codec ?? `payload type ${payloadType}`),
    clockRate: Number(map?.rate) || 0,
    channels: Number(map?.encoding) || undefined,
    parameters: parseFormatParameters([...sizes, format?.config].join(';')),
  };
  return { media, payloadType, control: section.control?.toString().trim() };
}

/** Reads the `name=value;…` of an `a=fmtp` line, with names in lower case. */
export function parseFormatParameters(text: string): Record<string, string> {
  const pairs = text.split(';').map((pair) => pair.split('='));
  return Object.fromEntries(
    pairs.flatMap(([name = '', ...value]) =>
      value.length > 0 ? [[name.trim().toLowerCase(), value.join('=').trim()]] : [],
    ),
  );
}

export interface SessionOffer extends SessionDescription {
  readonly name: string;
  readonly info?: string | undefined;
  /** Where the streams are sent, or the unspecified address under RTSP. */
  readonly address: string;
}

function oneLine(text: string): string {
  return text.replace(/[\p{Cc}\u2028\u2029]+/gu, ' ');
}

export function buildSdp({ name, info, address, control, tracks }: SessionOffer): string {
  const version = address.includes(':') ? 6 : 4;
  return write({
    origin: { username: '-', sessionId: 0, sessionVersion: 0, netType: 'IN', ipVer: version, address },
    name: oneLine(name) || '-',
    description: info ? oneLine(info) : undefined,
    connection: { version, ip: address },
    timing: { start: 0, stop: 0 },
    control,
    media: tracks.map(({ media, payloadType: payload, port = 0, control }) => {
      const config = Object.entries(media.parameters).map(([key, value]) => `${key}=${value}`);
      return {
        type: media.medium,
        port,
        protocol: 'RTP/AVP',
        payloads: payload,
        rtp: [{ payload, codec: media.encoding, rate: media.clockRate, encoding: media.channels }],
        fmtp: config.length > 0 ? [{ payload, config: config.join(';') }] : [],
        control,
      };
    }),
  });
}
