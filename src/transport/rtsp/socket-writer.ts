import { writeSync } from 'node:fs';
import type { Socket } from 'node:net';

/** Node does not promise this field. It is emptied at the moment that the descriptor is closed. */
type OpenSocket = Socket & { readonly _handle?: { readonly fd?: number } | null };

/**
 * Makes all the writes to a socket, by a bare system call while nothing waits in it. With hundreds of viewers,
 * the bookkeeping of `socket.write` is about a tenth of what a relay costs.
 */
export class SocketWriter {
  readonly socket: OpenSocket;
  /** Negative where there is none, as on Windows. Then all goes through `socket.write`. */
  readonly #descriptor: number;
  #unfinished = 0;

  constructor(socket: OpenSocket) {
    this.socket = socket;
    this.#descriptor = socket._handle?.fd ?? -1;
  }

  /** The bytes that the system has not yet taken. */
  get backlog(): number {
    return this.#unfinished === 0 ? 0 : this.socket.writableLength;
  }

  write(data: Buffer): void {
    let written = 0;
    try {
      // The descriptor of a closed socket may be another's by now.
      if (this.#unfinished === 0 && this.#descriptor >= 0 && this.socket._handle)
        written = writeSync(this.#descriptor, data);
    } catch {
      // The socket is full or broken, and `socket.write` deals with both.
    }
    if (written === data.length || !this.socket.writable) return;
    this.#unfinished++;
    this.socket.write(data.subarray(written), this.#finish);
  }

  readonly #finish = (): void => {
    this.#unfinished--;
  };
}
