import { connect } from 'node:net';
import { authority, type Endpoint, socketFailure } from './addresses.js';

const REPLY_TIMEOUT_MS = 60_000;

export interface Reply {
  readonly error: string | null;
  readonly [field: string]: unknown;
}

/** A bare event succeeds with the string "null", and a list of events with null. */
export function errorOf({ error }: Pick<Reply, 'error'>): string | undefined {
  return error === null || error === 'null' ? undefined : error;
}

function parseReply(text: string): Reply {
  if (text === '') throw new Error('it closed the connection without a reply');
  try {
    const reply = JSON.parse(text);
    if ('error' in reply) return reply;
  } catch {
    // Reported below, like JSON of another shape.
  }
  throw new Error(`that is not a control port, since it answered ${JSON.stringify(text.slice(0, 40))}`);
}

/** Sends one request to a control port and returns its reply. */
export async function sendRequest(server: Endpoint, json: string | Uint8Array): Promise<Reply> {
  const socket = connect(server.port, server.host);
  socket.setTimeout(REPLY_TIMEOUT_MS, () =>
    socket.destroy(new Error(`no reply came in ${REPLY_TIMEOUT_MS / 1000} s`)),
  );
  socket.end(json);
  try {
    return parseReply(Buffer.concat(await socket.toArray()).toString());
  } catch (cause) {
    throw new Error(`cannot send to ${authority(server)}: ${socketFailure(cause)}`, { cause });
  }
}
