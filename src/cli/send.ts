import { readFile } from 'node:fs/promises';
import { buffer } from 'node:stream/consumers';
import { reachableHost } from '../server/addresses.js';
import { errorOf, sendRequest } from '../server/control-client.js';
import { JsonScanner } from '../server/json-scanner.js';
import type { ServerOptions } from '../server/options.js';

/** Windows tools often save text as UTF-16, with a byte order mark. */
function toUtf8(bytes: Buffer): Buffer {
  const encoding = { fffe: 'utf-16le', feff: 'utf-16be' }[bytes.toString('hex', 0, 2)];
  return encoding ? Buffer.from(new TextDecoder(encoding).decode(bytes)) : bytes;
}

/** The server reads one value and no further, so a second one would be lost without a word. */
function checked(json: Buffer): Buffer {
  const scanner = new JsonScanner();
  const length = scanner.scan(json);
  if (!scanner.isComplete) throw scanner.cutOff('the text ends there');
  scanner.scanRest(json.subarray(length));
  return json;
}

async function readRequest(argument: string): Promise<Buffer> {
  if (argument === '-') return checked(toUtf8(await buffer(process.stdin)));
  if (/^\s*[{[]/.test(argument)) return checked(Buffer.from(argument));
  try {
    return checked(toUtf8(await readFile(argument)));
  } catch (cause) {
    const { code, message } = cause as NodeJS.ErrnoException;
    throw new Error(`${argument}: ${code === 'ENOENT' ? 'there is no such file' : message}`, { cause });
  }
}

export async function send(
  argument: string,
  { host, controlPort }: Pick<ServerOptions, 'host' | 'controlPort'>,
): Promise<void> {
  const reply = await sendRequest(
    { host: reachableHost(host), port: controlPort },
    await readRequest(argument),
  );
  console.log(JSON.stringify(reply, null, 2));
  const error = errorOf(reply);
  if (error !== undefined) throw new Error(error);
}
