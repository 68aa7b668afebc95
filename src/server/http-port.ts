import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import type { Duplex } from 'node:stream';
import type { FastifyInstance } from 'fastify';
import type { PipelineManager } from '../control/pipeline-manager.js';
import type { Access } from './access.js';
import type { Endpoint } from './addresses.js';
import { turnAway } from './turn-away.js';
import type { WebSockets } from './web-sockets.js';

const LIMITS = { connections: 4096, headersMs: 10_000, requestMs: 30_000, idleMs: 60_000 };

/** The HTTP port's sockets. What answers on them is loaded on first use, since many servers never need it. */
export class HttpPort {
  readonly #server;
  readonly #sockets = new Set<Duplex>();
  readonly #manager: PipelineManager;
  readonly #access: Access;
  #app: Promise<FastifyInstance> | undefined;
  #webSockets: Promise<WebSockets> | undefined;

  constructor(manager: PipelineManager, access: Access, limits = LIMITS) {
    this.#manager = manager;
    this.#access = access;
    this.#server = createServer({
      headersTimeout: limits.headersMs,
      requestTimeout: limits.requestMs,
      keepAliveTimeout: limits.idleMs,
      connectionsCheckingInterval: limits.headersMs / 4,
    })
      .setTimeout(limits.idleMs)
      .on('request', (request, response) => this.#answer(request, response))
      .on('upgrade', (request, socket, head) => this.#upgrade(request, socket, head))
      .on('connection', (socket) => {
        if (this.#sockets.size >= limits.connections) {
          const error = `the HTTP port takes at most ${limits.connections} connections`;
          return turnAway(socket.removeAllListeners('data'), { status: 503, error });
        }
        this.#sockets.add(socket.on('close', () => this.#sockets.delete(socket)));
      });
  }

  /** Returns the port, which the system chooses when 0 is asked for. */
  async listen({ host, port }: Endpoint): Promise<number> {
    await once(this.#server.listen(port, host), 'listening');
    // A failed accept, as when files run out, loses that one client and must not end the process.
    this.#server.on('error', () => {});
    return (this.#server.address() as AddressInfo).port;
  }

  async close(): Promise<void> {
    const closed = new Promise((resolve) => this.#server.close(resolve));
    (await this.#webSockets)?.close();
    for (const socket of this.#sockets) socket.destroy();
    await Promise.all([closed, (await this.#app)?.close()]);
  }

  #answer(request: IncomingMessage, response: ServerResponse): void {
    this.#app ??= import('./http-app.js').then(({ buildApp }) =>
      buildApp(this.#manager, this.#access, () => this.#sockets.size),
    );
    this.#app
      .then((app) => app.routing(request, response))
      .catch((error: Error) => turnAway(request.socket, { status: 500, error: error.message }));
  }

  #upgrade(request: IncomingMessage, socket: Duplex, head: Buffer): void {
    socket.on('error', () => socket.destroy());
    if (request.headers.upgrade?.toLowerCase() !== 'websocket') {
      // Some clients, such as Java's, offer HTTP/2 with every request. Node gives up the socket for any offer.
      this.#declineUpgrade(request, socket, head);
      return;
    }
    this.#webSockets ??= import('./web-sockets.js').then(
      ({ WebSockets }) => new WebSockets(this.#manager, this.#access),
    );
    this.#webSockets
      .then((webSockets) => webSockets.accept(request, socket, head))
      .catch((error: Error) => turnAway(socket, { status: 500, error: error.message }));
  }

  /** Has the request read again, without its offer. */
  #declineUpgrade(
    { method, url, httpVersion, rawHeaders }: IncomingMessage,
    socket: Duplex,
    head: Buffer,
  ): void {
    const headers = rawHeaders.flatMap((name, index) =>
      index % 2 === 1 || name.toLowerCase() === 'upgrade' ? [] : `${name}: ${rawHeaders[index + 1]}\r\n`,
    );
    const start = Buffer.from(`${method} ${url} HTTP/${httpVersion}\r\n${headers.join('')}\r\n`, 'latin1');
    socket.unshift(Buffer.concat([start, head]));
    this.#sockets.delete(socket);
    this.#server.emit('connection', socket);
  }
}
