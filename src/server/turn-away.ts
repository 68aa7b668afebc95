import { STATUS_CODES } from 'node:http';
import type { Duplex } from 'node:stream';
import type { Denial } from './access.js';

const LINGER_MS = 1000;

/** Sends last words and closes. It reads on for a moment, since unread bytes would reset the connection. */
export function hangUp(socket: Duplex, lastWords: string): void {
  const linger = setTimeout(() => socket.destroy(), LINGER_MS);
  socket
    .on('error', () => socket.destroy())
    .on('close', () => clearTimeout(linger))
    .end(lastWords)
    .resume();
}

/** Refuses an HTTP connection that no route has in hand. */
export function turnAway(socket: Duplex, { status, error }: Denial): void {
  const body = JSON.stringify({ error });
  const head = [
    `HTTP/1.1 ${status} ${STATUS_CODES[status]}`,
    'Connection: close',
    'Content-Type: application/json; charset=utf-8',
    `Content-Length: ${Buffer.byteLength(body)}`,
  ];
  hangUp(socket, `${head.join('\r\n')}\r\n\r\n${body}`);
}
