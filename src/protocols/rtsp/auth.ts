import { createHash, randomBytes } from 'node:crypto';
import { isSameSecret } from '../secret.js';

export interface Credentials {
  readonly user: string;
  readonly password: string;
}

export interface Challenge {
  /** In lower case, like the names of the parameters. */
  readonly scheme: string;
  readonly parameters: ReadonlyMap<string, string>;
}

/** Reads a WWW-Authenticate header, which may hold several challenges. */
export function parseChallenges(header: string): Challenge[] {
  const challenges: { scheme: string; parameters: Map<string, string> }[] = [];
  for (const [, name = '', quoted, bare] of header.matchAll(
    /([\w-]+)(?: ?= ?(?:"((?:[^"\\]|\\.)*)"|([^\s,]*)))?/g,
  )) {
    const value = quoted?.replace(/\\(.)/g, '$1') ?? bare;
    if (value === undefined) challenges.push({ scheme: name.toLowerCase(), parameters: new Map() });
    else challenges.at(-1)?.parameters.set(name.toLowerCase(), value);
  }
  return challenges;
}

/** Makes the Authorization header for each request. */
export type Authorizer = (method: string, uri: string) => string;

/** Strongest first. */
const DIGEST_HASHES = [
  ['SHA-256', 'sha256'],
  ['MD5', 'md5'],
] as const;

/** Answers the strongest challenge that is understood, or returns nothing when none is. */
export function authorizer(
  challenges: readonly Challenge[],
  credentials: Credentials,
  clientNonce = randomBytes(8).toString('hex'),
): Authorizer | undefined {
  for (const [algorithm, hash] of DIGEST_HASHES) {
    const challenge = challenges.find(
      ({ scheme, parameters }) =>
        scheme === 'digest' && (parameters.get('algorithm') ?? 'MD5').toUpperCase() === algorithm,
    );
    if (challenge) return digestAuthorizer(challenge, hash, credentials, clientNonce);
  }
  if (!challenges.some(({ scheme }) => scheme === 'basic')) return undefined;
  return () => `Basic ${basicToken(credentials)}`;
}

function basicToken({ user, password }: Credentials): string {
  return Buffer.from(`${user}:${password}`).toString('base64');
}

/** @param fields those of an Authorization header */
function digestResponse(
  hash: string,
  { user, password }: Credentials,
  method: string,
  { realm = '', nonce = '', uri = '', qop, nc = '', cnonce = '' }: Record<string, string | undefined>,
): string {
  const digest = (...parts: string[]): string => createHash(hash).update(parts.join(':')).digest('hex');
  return digest(digest(user, realm, password), nonce, ...(qop ? [nc, cnonce, qop] : []), digest(method, uri));
}

function digestAuthorizer(
  { parameters }: Challenge,
  hash: string,
  credentials: Credentials,
  cnonce: string,
): Authorizer {
  const { realm = '', nonce = '', opaque, algorithm, qop = '' } = Object.fromEntries(parameters);
  const counted = qop.split(',').some((option) => option.trim() === 'auth');
  let count = 0;
  return (method, uri) => {
    const nc = (++count).toString(16).padStart(8, '0');
    const response = digestResponse(hash, credentials, method, {
      realm,
      nonce,
      uri,
      nc,
      cnonce,
      qop: counted ? 'auth' : undefined,
    });
    const fields = Object.entries({
      username: credentials.user,
      realm,
      nonce,
      uri,
      response,
      opaque,
    }).flatMap(([name, value]) =>
      value === undefined ? [] : [`${name}="${value.replace(/["\\]/g, '\\$&')}"`],
    );
    if (algorithm) fields.push(`algorithm=${algorithm}`);
    if (counted) fields.push('qop=auth', `nc=${nc}`, `cnonce="${cnonce}"`);
    return `Digest ${fields.join(', ')}`;
  };
}

const REALM = 'Millrace';

/**
 * Judges the Authorization header of a request. Returns nothing when it passes, and else the WWW-Authenticate
 * lines of the refusal. Digest is offered with MD5 and no `qop`, the one form that every player knows.
 */
export function challengesFor(
  login: Credentials,
  nonce: string,
  method: string,
  authorization = '',
): string[] | undefined {
  const token = /^basic +(\S+)$/i.exec(authorization)?.[1];
  if (token && isSameSecret(token, basicToken(login))) return undefined;
  const fields = Object.fromEntries(parseChallenges(authorization)[0]?.parameters ?? []);
  const knowsLogin = isSameSecret(
    fields.response?.toLowerCase() ?? '',
    digestResponse('md5', login, method, fields),
  );
  if (knowsLogin && fields.nonce === nonce) return undefined;
  return [
    `Digest realm="${REALM}", nonce="${nonce}"${knowsLogin ? ', stale=TRUE' : ''}`,
    `Basic realm="${REALM}"`,
  ];
}
