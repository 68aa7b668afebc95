interface Content {
  /** By name in lower case. The values of a repeated header are joined with commas. */
  readonly headers: ReadonlyMap<string, string>;
  readonly body: string;
}

export interface RtspRequest extends Content {
  readonly method: string;
  readonly uri: string;
}

export interface RtspResponse extends Content {
  readonly status: number;
  readonly reason: string;
}

/** Those that are undefined are left out, and a list makes a line of each item. */
export type OutgoingHeaders = Readonly<Record<string, string | number | readonly string[] | undefined>>;

const REASONS = {
  200: 'OK',
  400: 'Bad Request',
  401: 'Unauthorized',
  404: 'Not Found',
  453: 'Not Enough Bandwidth',
  454: 'Session Not Found',
  455: 'Method Not Valid in This State',
  459: 'Aggregate Operation Not Allowed',
  461: 'Unsupported Transport',
  501: 'Not Implemented',
  503: 'Service Unavailable',
  551: 'Option Not Supported',
} as const;

export type Status = keyof typeof REASONS;

function format(firstLine: string, headers: OutgoingHeaders, body: string): string {
  const lines = Object.entries({
    ...headers,
    'Content-Length': Buffer.byteLength(body) || undefined,
  }).flatMap(([name, value = []]) => [value].flat().map((each) => `${name}: ${each}`));
  return `${[firstLine, ...lines].map((line) => line.replace(/\p{Cc}/gu, ' ')).join('\r\n')}\r\n\r\n${body}`;
}

export function formatRequest(method: string, uri: string, headers: OutgoingHeaders): string {
  return format(`${method} ${uri} RTSP/1.0`, headers, '');
}

export function formatResponse(status: Status, headers: OutgoingHeaders, body = ''): string {
  return format(`RTSP/1.0 ${status} ${REASONS[status]}`, headers, body);
}
