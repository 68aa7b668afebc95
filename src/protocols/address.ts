import { parseRtspAddress } from './rtsp/address.js';

/** Stands for a secret in whatever is shown or handed out. */
export const HIDDEN = '***';

/** Any other parameter may be a token, whatever it is called. */
const HARMLESS_PARAMETER =
  /^(channel|subtype|stream|profile|resolution|fps|videocodec|mode|latency|pbkeylen|pkt_size|localaddr|sources)=[\w.,-]*$/i;
/** Some cameras and CDNs take their secret in the path. */
const SECRET_IN_PATH = /((?:pass(?:word|wd)?|pwd|token|key|secret|auth|hmac|sig(?:nature)?)=)[^&]*/gi;

/** The scheme of an address, in lower case. Undefined for a path. */
export function schemeOf(uri: string): string | undefined {
  return /^\s*([a-z][a-z\d+.-]{1,30}):\/\//i.exec(uri)?.[1]?.toLowerCase();
}

/**
 * Any address, even a malformed one, as it may be shown: without user and password, an RTMP stream key, and
 * the values in its query. A file's path stays as it is.
 */
export function safeAddress(uri: string): string {
  const scheme = schemeOf(uri);
  if (scheme === undefined || scheme === 'file') return uri;
  const [, authority = '', tail = ''] = /:\/\/([^/]*)(.*)/s.exec(uri) ?? [];
  // With a bare / in a password, or a bare @ in a query, there is no telling which part is the host.
  if ((authority.includes(':') && tail.includes('@')) || /[?#].*@/s.test(authority)) {
    return `${scheme}://${HIDDEN}`;
  }
  const rest = authority.slice(authority.lastIndexOf('@') + 1) + tail;
  const [, host, path = '', mark = '', query = ''] = /^([^/?#\s]*)([^?#]*)([?#]?)(.*)/s.exec(rest) ?? [];
  if (scheme.startsWith('rtmp')) return `${scheme}://${host}${hideStreamKey(path + mark + query)}`;
  const shownPath = path.replace(SECRET_IN_PATH, `$1${HIDDEN}`);
  return `${scheme}://${host}${shownPath}${mark}${query.split('&').map(hideValue).join('&')}`;
}

/** Keeps the application, unless it is all there is: then it may be the key. */
function hideStreamKey(path: string): string {
  return path.length > 1 ? `${/^\/[\w.-]+(?=\/.)/.exec(path)?.[0] ?? ''}/${HIDDEN}` : path;
}

function hideValue(parameter: string): string {
  if (parameter === '' || HARMLESS_PARAMETER.test(parameter)) return parameter;
  return `${/^[\w.-]{1,24}=(?=[^=])/.exec(parameter)?.[0] ?? ''}${HIDDEN}`;
}

/**
 * Returns a network address as libav wants it, or throws when it is malformed or has none of the `schemes`.
 * Errors never repeat the address.
 */
export function checkAddress(uri: string, schemes: readonly string[]): string {
  const scheme = schemeOf(uri);
  if (scheme === undefined || !schemes.includes(scheme)) {
    const given = scheme === undefined ? 'without a scheme' : `that starts with ${scheme}://`;
    throw new Error(`cannot use an address ${given}; the schemes are ${schemes.join(', ')}`);
  }
  const address = scheme + uri.trim().slice(scheme.length);
  if (scheme === 'rtsp') {
    parseRtspAddress(address);
    return address;
  }
  const needsPort = scheme === 'srt' || scheme === 'udp';
  const url = URL.canParse(address) && !/[\s\p{Cc}]|:\/\/\//u.test(address) ? new URL(address) : undefined;
  if (!url?.hostname || url.port === '0' || (needsPort && !url.port)) {
    const form = `${scheme}://host${needsPort ? ':port' : '[:port]/path'}`;
    throw new Error(
      `the address must look like ${form}, with a port from 1 to 65535 and a space written %20`,
    );
  }
  // SRT itself would only fail to connect, and not say why.
  if (scheme === 'srt' && /[?&]passphrase=[^&]{1,9}(&|$)/.test(address)) {
    throw new Error('an SRT passphrase must be at least 10 characters long');
  }
  return address;
}

/** Whether the other end makes the first move, so that a long silence is no reason to start over. */
export function isListener(address: string): boolean {
  return /^udp:|^srt:.*[?&]mode=listener\b/.test(address);
}
