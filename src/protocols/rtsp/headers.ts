/** An RTP port or channel, and its RTCP one. */
export type Pair = readonly [rtp: number, rtcp: number];

/** One unicast choice in a Transport header. */
export interface Transport {
  readonly protocol: 'udp' | 'tcp';
  readonly interleaved?: Pair | undefined;
  readonly clientPorts?: Pair | undefined;
  readonly serverPorts?: Pair | undefined;
  /** The address that packets come from, where it is not the server's. */
  readonly source?: string | undefined;
  readonly ssrc?: number | undefined;
}

function parameters(text: string): Map<string, string> {
  return new Map(
    text.split(';').map((part) => {
      const [name = '', ...value] = part.split('=');
      return [name.trim().toLowerCase(), value.join('=').trim()];
    }),
  );
}

function parsePair(text: string | undefined, least: number, most: number): Pair | undefined {
  const match = /^(\d+)(?:-(\d+))?$/.exec(text ?? '');
  if (!match) return undefined;
  const rtp = Number(match[1]);
  const rtcp = Number(match[2] ?? rtp + 1);
  return Math.min(rtp, rtcp) >= least && Math.max(rtp, rtcp) <= most ? [rtp, rtcp] : undefined;
}

/** The choices that are unicast RTP, in order. `destination` is never read: it would aim UDP at others. */
export function parseTransports(header: string): Transport[] {
  return header.split(',').flatMap((choice): Transport[] => {
    const fields = parameters(choice);
    const udp = fields.has('rtp/avp') || fields.has('rtp/avp/udp');
    if (fields.has('multicast') || !(udp || fields.has('rtp/avp/tcp'))) return [];
    const ssrc = fields.get('ssrc') ?? '';
    return [
      {
        protocol: udp ? 'udp' : 'tcp',
        interleaved: parsePair(fields.get('interleaved'), 0, 255),
        clientPorts: parsePair(fields.get('client_port'), 1, 65535),
        serverPorts: parsePair(fields.get('server_port'), 1, 65535),
        source: fields.get('source'),
        ssrc: /^[0-9a-f]{1,8}$/i.test(ssrc) ? Number.parseInt(ssrc, 16) : undefined,
      },
    ];
  });
}

export function formatTransport({
  protocol,
  interleaved,
  clientPorts,
  serverPorts,
  ssrc,
}: Transport): string {
  return [
    protocol === 'tcp' ? 'RTP/AVP/TCP;unicast' : 'RTP/AVP;unicast',
    interleaved && `interleaved=${interleaved.join('-')}`,
    clientPorts && `client_port=${clientPorts.join('-')}`,
    serverPorts && `server_port=${serverPorts.join('-')}`,
    ssrc !== undefined && `ssrc=${ssrc.toString(16).toUpperCase().padStart(8, '0')}`,
  ]
    .filter(Boolean)
    .join(';');
}

export const DEFAULT_SESSION_TIMEOUT_SECONDS = 60;

export function parseSession(header: string): { id: string; timeoutSeconds: number } {
  const timeout = Number.parseInt(parameters(header).get('timeout') ?? '', 10);
  return {
    id: header.split(';', 1)[0]?.trim() ?? '',
    timeoutSeconds: timeout > 0 ? timeout : DEFAULT_SESSION_TIMEOUT_SECONDS,
  };
}

/** Where a track stands at the start of play. */
export interface RtpInfo {
  readonly url: string;
  readonly sequence?: number | undefined;
  readonly timestamp?: number | undefined;
}

export function parseRtpInfo(header: string): RtpInfo[] {
  // An address may hold commas of its own.
  return header.split(/,(?= ?url=)/i).flatMap((entry) => {
    const fields = parameters(entry);
    const number = (name: string): number | undefined => {
      const text = fields.get(name) ?? '';
      return /^-?\d{1,10}$/.test(text) ? Number(text) >>> 0 : undefined;
    };
    const url = fields.get('url');
    return url ? [{ url, sequence: number('seq'), timestamp: number('rtptime') }] : [];
  });
}

export function formatRtpInfo(tracks: readonly RtpInfo[]): string {
  const field = (name: string, value: number | undefined): string =>
    value === undefined ? '' : `;${name}=${value}`;
  return tracks
    .map((track) => `url=${track.url}${field('seq', track.sequence)}${field('rtptime', track.timestamp)}`)
    .join(',');
}
