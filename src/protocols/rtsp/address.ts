import { unescape as percentDecode } from 'node:querystring';
import type { Credentials } from './auth.js';

export interface RtspAddress {
  /** As it was written, less the credentials. */
  readonly uri: string;
  readonly host: string;
  readonly port: number;
  readonly credentials?: Credentials | undefined;
}

const DEFAULT_PORT = 554;

/**
 * Reads an `rtsp://` address without re-escaping it, since cameras compare the text. A password may hold a
 * bare `@` or `%`. Errors never repeat the address, which may hold one.
 */
export function parseRtspAddress(text: string): RtspAddress {
  const [, authority, rest = ''] = /^rtsp:\/\/([^/]*)(\/.*)?$/i.exec(text.trim()) ?? [];
  if (authority === undefined || /\p{Cc}/u.test(text.trim())) {
    throw new Error('an RTSP address must look like rtsp://[user:password@]host[:port]/path');
  }
  const at = authority.lastIndexOf('@');
  const server = authority.slice(at + 1);
  const [, v6, name, digits] = /^(?:\[([\da-f:.]+)\]|([\w.-]+))(?::(\d*))?(?:\?.*)?$/i.exec(server) ?? [];
  const host = v6 ?? name;
  const port = Number(digits || DEFAULT_PORT);
  if (!host || port < 1 || port > 65535) {
    throw new Error(
      'an RTSP address needs a host, and a port from 1 to 65535 (write a / in a password as %2F)',
    );
  }
  const [user = '', ...password] = authority.slice(0, Math.max(at, 0)).split(':');
  const credentials =
    at < 0 ? undefined : { user: percentDecode(user), password: percentDecode(password.join(':')) };
  return { uri: `rtsp://${server}${rest}`.replaceAll(' ', '%20'), host, port, credentials };
}

/**
 * Resolves a control attribute, or a relative Content-Base, against `base`. A relative one is appended to the
 * whole text, query included, because that is what cameras expect.
 */
export function resolveControl(base: string, control: string | undefined): string {
  if (!control || control === '*') return base;
  if (/^rtsps?:\/\//i.test(control)) return control;
  const [origin = '', scheme, host] = /^([^/]*\/\/)(\[[^\]/]*\]|[^/?:]*)[^/?]*/.exec(base) ?? [];
  if (control.startsWith('/')) return `${origin}${control}`;
  // Some cameras leave out nothing but the scheme.
  if (control.replace(/(:\d+)?\/.*/, '/') === `${host}/`) return `${scheme}${control}`;
  return base.endsWith('/') || control.startsWith('?') ? `${base}${control}` : `${base}/${control}`;
}

const TRACK_SUFFIX = /\/trackID=(\d{1,3})\/?$/;

export function trackControl(index: number): string {
  return `trackID=${index}`;
}

/** The decoded path, without outer slashes, and the track that a request to our server names. */
export function parseRequestTarget(uri: string): { path: string; track: number | undefined } {
  const track = TRACK_SUFFIX.exec(uri)?.[1];
  const [path = ''] = uri
    .replace(TRACK_SUFFIX, '')
    .replace(/^\w+:\/\/[^/]*/, '')
    .split('?', 1);
  return {
    path: normalizeMountPath(percentDecode(path)),
    track: track === undefined ? undefined : Number(track),
  };
}

export function normalizeMountPath(path: string): string {
  return path.split('/').filter(Boolean).join('/');
}

export function formatRtspAddress(host: string, port: number, path: string): string {
  return `rtsp://${host.includes(':') ? `[${host}]` : host}:${port}/${path.split('/').map(encodeURIComponent).join('/')}`;
}
