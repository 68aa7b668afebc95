import type { IncomingHttpHeaders } from 'node:http';
import { BlockList, isIP } from 'node:net';
import { hostname } from 'node:os';
import { quote } from '../core/schema-errors.js';
import { isSameSecret } from '../protocols/secret.js';
import type { ServerOptions } from './options.js';

type AccessOptions = Pick<ServerOptions, 'host' | 'token' | 'trustedNetwork' | 'allowHost' | 'allowOrigin'>;

/** Why a request is turned away, and the HTTP status that says so. */
export interface Denial {
  readonly status: number;
  readonly error: string;
}

/** What follows `scheme` in the Authorization header. */
export function credentialsOf(
  { authorization = '' }: IncomingHttpHeaders,
  scheme: string,
): string | undefined {
  const [given = '', credentials] = authorization.split(/ +/);
  return given.toLowerCase() === scheme.toLowerCase() ? credentials : undefined;
}

function isLoopback(host: string): boolean {
  const loopback = new BlockList();
  loopback.addSubnet('127.0.0.0', 8);
  loopback.addAddress('::1', 'ipv6');
  return host.toLowerCase() === 'localhost' || loopback.check(host, isIP(host) === 6 ? 'ipv6' : 'ipv4');
}

function urlOf(text: string): URL | undefined {
  return URL.canParse(text) ? new URL(text) : undefined;
}

function checkedOrigin(text: string): string {
  const url = urlOf(text);
  if (url && /^https?:$/.test(url.protocol)) return url.origin;
  throw new TypeError(`an allowed origin looks like https://panel.example.org, not ${quote(text)}`);
}

const nameOf = (host: string): string | undefined => urlOf(`http://${host}`)?.hostname.replace(/\.$/, '');

/** Decides who may drive and read the server. */
export class Access {
  readonly #token: string | undefined;
  readonly #names: ReadonlySet<string | undefined>;
  readonly #origins: ReadonlySet<string>;

  /** Throws when the options would leave the server open to a network that nobody called trusted. */
  constructor({ host, token, trustedNetwork, allowHost = [], allowOrigin = [] }: AccessOptions) {
    if (token !== undefined && !/^[!-~]{1,512}$/.test(token)) {
      throw new TypeError('the token must be 1 to 512 ASCII characters, without spaces');
    }
    if (token === undefined && !trustedNetwork && !isLoopback(host)) {
      throw new Error(
        `on ${host}, anybody who reaches this machine could drive the server: ` +
          'set --token, or give --trusted-network if everybody on that network may',
      );
    }
    this.#token = token;
    this.#origins = new Set(allowOrigin.map(checkedOrigin));
    this.#names = new Set(['localhost', host, hostname(), `${hostname()}.local`, ...allowHost].map(nameOf));
  }

  /** False for everything when no token is set. */
  isToken(given: unknown): boolean {
    return this.#token !== undefined && typeof given === 'string' && isSameSecret(given, this.#token);
  }

  /** `how` says where a missing token belongs. */
  checkToken(given: unknown, how = 'as "Authorization: Bearer <token>"'): Denial | undefined {
    if (this.#token === undefined || this.isToken(given)) return undefined;
    const error = given === undefined ? `this server needs its token: send it ${how}` : 'the token is wrong';
    return { status: 401, error };
  }

  /** A site can point a name of its own at this machine (DNS rebinding), but it cannot do that to an address. */
  checkHost({ host }: IncomingHttpHeaders): Denial | undefined {
    if (host === undefined) return undefined;
    const name = nameOf(host);
    if (name && (isIP(name.replace(/^\[|\]$/g, '')) || this.#names.has(name))) return undefined;
    const error = `this server does not answer to the name ${quote(name ?? host)}: use its address, or start it with --allow-host`;
    return { status: 403, error };
  }

  /** Refuses what a browser sends for a page of another site. Other programs send neither header. */
  checkOrigin({ origin, host, 'sec-fetch-site': site = 'none' }: IncomingHttpHeaders): Denial | undefined {
    const isOwn =
      origin === undefined
        ? site === 'none' || site === 'same-origin'
        : urlOf(origin)?.host === host?.toLowerCase() || this.allowsOrigin(origin);
    if (isOwn) return undefined;
    return {
      status: 403,
      error: 'a page of another site may not use this server, unless --allow-origin names it',
    };
  }

  allowsOrigin(origin: string | undefined): boolean {
    return origin !== undefined && this.#origins.has(origin);
  }
}
