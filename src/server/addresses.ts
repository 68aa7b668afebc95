import { isIPv6 } from 'node:net';

export interface Endpoint {
  readonly host: string;
  readonly port: number;
}

/** `host:port`, as it stands in a URL. */
export function authority({ host, port }: Endpoint): string {
  return `${isIPv6(host) ? `[${host}]` : host}:${port}`;
}

/** A host at which this machine reaches a server that listens on `host`. */
export function reachableHost(host: string): string {
  if (host === '0.0.0.0') return '127.0.0.1';
  return host === '::' ? '::1' : host;
}

const REASONS = new Map([
  ['EADDRINUSE', 'the port is in use'],
  ['EACCES', 'this user may not use that port'],
  ['EADDRNOTAVAIL', 'this machine has no such address'],
  ['ENOTFOUND', 'no host has that name'],
  ['ECONNREFUSED', 'nothing listens there'],
]);

/** A socket's error in plain words. */
export function socketFailure(error: unknown): string {
  const { code, message, cause } = error as NodeJS.ErrnoException;
  return REASONS.get(code ?? (cause as NodeJS.ErrnoException | undefined)?.code ?? '') ?? message;
}
