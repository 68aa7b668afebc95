import { buffer } from 'node:stream/consumers';
import { checkVersion, type Document, parseDocument, readDocument } from '../control/shows/document.js';
import { isObject } from '../control/spelling.js';
import { reachableHost } from '../server/addresses.js';
import { errorOf, sendRequest } from '../server/control-client.js';
import type { ServerOptions } from '../server/options.js';

async function readRequest(argument: string): Promise<Document> {
  if (argument === '-') return parseDocument('standard input', await buffer(process.stdin));
  return /^\s*[{[]/.test(argument)
    ? parseDocument('the request', Buffer.from(argument))
    : readDocument(argument);
}

export async function send(
  argument: string,
  { host, controlPort, token }: Pick<ServerOptions, 'host' | 'controlPort' | 'token'>,
): Promise<void> {
  const request = await readRequest(argument);
  checkVersion(request);
  const reply = await sendRequest(
    { host: reachableHost(host), port: controlPort },
    JSON.stringify(token && isObject(request.value) ? { ...request.value, token } : request.value),
  );
  console.log(JSON.stringify(reply, null, 2));
  const error = errorOf(reply);
  if (error !== undefined) throw new Error(error);
}
