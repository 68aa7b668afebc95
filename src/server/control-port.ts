import { once } from 'node:events';
import { type AddressInfo, createServer, type Socket } from 'node:net';
import type { Endpoint } from './addresses.js';
import { RequestReader } from './request-reader.js';
import { hangUp } from './turn-away.js';

const LIMITS = { connections: 1024, idleMs: 10_000, requestMs: 60_000, unfinishedBytes: 64 * 2 ** 20 };
/** A browser can be made to send one of these anywhere. No JSON starts that way. */
const HTTP_REQUEST = /^[A-Z]{3,7} [/*h]/;

/** Runs one request and gives its reply. */
type Execute = (request: object) => Promise<object>;

/** The TCP port for commands. A connection brings one JSON value, gets one reply, and is closed. */
export class ControlPort {
  // Half open, because a client may close its side as soon as it has sent the request.
  readonly #server = createServer({ allowHalfOpen: true, noDelay: true }, (socket) => this.#serve(socket));
  readonly #sockets = new Set<Socket>();
  readonly #pendingReplies = new Set<Promise<void>>();
  readonly #execute: Execute;
  readonly #limits: typeof LIMITS;
  /** Of all requests that are still coming in. */
  #unfinishedBytes = 0;
  #isClosing = false;

  constructor(execute: Execute, limits: Partial<typeof LIMITS> = {}) {
    this.#execute = execute;
    this.#limits = { ...LIMITS, ...limits };
  }

  /** Returns the port, which the system chooses when 0 is asked for. */
  async listen({ host, port }: Endpoint): Promise<number> {
    await once(this.#server.listen(port, host), 'listening');
    // A failed accept, as when files run out, loses that one client and must not end the process.
    this.#server.on('error', () => {});
    return (this.#server.address() as AddressInfo).port;
  }

  /** Takes no more requests, answers those that are running, and closes every connection. */
  async close(): Promise<void> {
    this.#isClosing = true;
    const closed = new Promise((resolve) => this.#server.close(resolve));
    await Promise.all(this.#pendingReplies);
    for (const socket of this.#sockets) socket.destroy();
    await closed;
  }

  #serve(socket: Socket): void {
    const { connections, idleMs, requestMs, unfinishedBytes } = this.#limits;
    if (this.#sockets.size >= connections) {
      hangUp(socket, JSON.stringify({ error: `the control port takes at most ${connections} connections` }));
      return;
    }
    this.#sockets.add(socket);
    socket.on('close', () => this.#sockets.delete(socket));
    socket.on('error', () => socket.destroy());

    const reader = new RequestReader();
    const idle = setTimeout(() => giveUp(`nothing came for ${idleMs / 1000} s`), idleMs);
    const slow = setTimeout(() => giveUp(`the request took more than ${requestMs / 1000} s`), requestMs);
    let received = 0;
    const stopReading = (): void => {
      clearTimeout(idle);
      clearTimeout(slow);
      this.#unfinishedBytes -= received;
      received = 0;
      socket.off('data', read).off('end', onEnd);
    };
    const refuse = (error: Error): void => {
      stopReading();
      this.#reply(socket, { error: error.message });
    };
    const giveUp = (cause: string): void => {
      if (reader.hasStarted) refuse(reader.cutOff(cause));
      else socket.destroy();
    };
    const onEnd = (): void => giveUp('the request ends there');
    const read = (chunk: Buffer): void => {
      if (received === 0 && HTTP_REQUEST.test(chunk.toString('latin1', 0, 9))) {
        socket.destroy();
        return;
      }
      idle.refresh();
      received += chunk.length;
      this.#unfinishedBytes += chunk.length;
      try {
        const request = reader.push(chunk);
        if (!request && this.#unfinishedBytes > unfinishedBytes) {
          throw new Error(`more than ${unfinishedBytes / 2 ** 20} MiB of requests are coming in at once`);
        }
        if (!request) return;
        stopReading();
        this.#run(socket, request);
      } catch (error) {
        refuse(error as Error);
      }
    };
    socket.on('data', read).on('end', onEnd).on('close', stopReading);
  }

  #run(socket: Socket, request: object): void {
    if (this.#isClosing) throw new Error('the server is shutting down');
    const replied = this.#execute(request)
      .then((reply) => this.#reply(socket, reply))
      .catch((error: Error) => this.#reply(socket, { error: error.message }))
      .finally(() => this.#pendingReplies.delete(replied));
    this.#pendingReplies.add(replied);
  }

  #reply(socket: Socket, reply: object): void {
    if (socket.destroyed) return;
    // The socket goes on reading for a while: closing it with unread bytes would reset the connection, and
    // the client could lose the reply.
    socket.end(JSON.stringify(reply));
    const linger = setTimeout(() => socket.destroy(), this.#limits.idleMs);
    socket.on('close', () => clearTimeout(linger));
  }
}
