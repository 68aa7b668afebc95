import type { IncomingMessage } from 'node:http';
import type { Duplex } from 'node:stream';
import { type WebSocket, WebSocketServer } from 'ws';
import { z } from 'zod';
import type { PipelineManager, Reply } from '../control/pipeline-manager.js';
import { asError } from '../core/errors.js';
import { parseWith } from '../core/schema-errors.js';
import { type Access, credentialsOf, type Denial } from './access.js';
import { runRequest } from './commands.js';
import { type Feeds, feedsOf } from './feeds.js';
import type { Topic } from './messages.js';
import { MAX_REQUEST_BYTES, readWholeRequest } from './request-reader.js';
import { turnAway } from './turn-away.js';

const LIMITS = { sockets: 256, unsentBytes: 16 * 2 ** 20, pingMs: 15_000 };
/** With this many commands unanswered it stops reading, so that TCP holds the sender back. */
const MOST_PENDING = 16;
const PATH = '/api/ws';
const PROTOCOL = 'millrace';
const GOING_AWAY = 1001;

const topicsSchema = z.array(z.enum(['state', 'report', 'activity', 'levels']));
const USUAL_TOPICS: Topic[] = ['state', 'report', 'levels'];

/** A browser can set no header but the list of subprotocols, so its token comes there. */
function tokenOf({ headers }: IncomingMessage): string | undefined {
  const encoded = /(?:^|[ ,])bearer\.([\w-]+)/.exec(headers['sec-websocket-protocol'] ?? '')?.[1];
  return credentialsOf(headers, 'Bearer') ?? (encoded && Buffer.from(encoded, 'base64url').toString());
}

/** WebSockets, which take commands and are told what happens. */
export class WebSockets {
  readonly #server = new WebSocketServer({
    noServer: true,
    maxPayload: MAX_REQUEST_BYTES,
    handleProtocols: (offered) => offered.has(PROTOCOL) && PROTOCOL,
  });
  readonly #manager: PipelineManager;
  readonly #access: Access;
  readonly #feeds: Feeds;
  readonly #limits: typeof LIMITS;

  constructor(manager: PipelineManager, access: Access, limits = LIMITS) {
    this.#manager = manager;
    this.#access = access;
    this.#feeds = feedsOf(manager);
    this.#limits = limits;
  }

  accept(request: IncomingMessage, socket: Duplex, head: Buffer): void {
    const [path, query] = (request.url ?? '').split('?');
    const watch = new URLSearchParams(query).get('watch');
    const denial = this.#check(request, path);
    if (denial) {
      turnAway(socket, denial);
      return;
    }
    try {
      const topics = parseWith(topicsSchema, watch?.split(',').filter(Boolean) ?? USUAL_TOPICS, 'watch');
      this.#server.handleUpgrade(request, socket, head, (peer) => this.#serve(peer, topics));
    } catch (error) {
      turnAway(socket, { status: 400, error: asError(error).message });
    }
  }

  close(): void {
    for (const peer of this.#server.clients) peer.close(GOING_AWAY, 'the server is shutting down');
    this.#server.close();
  }

  #check(request: IncomingMessage, path: string | undefined): Denial | undefined {
    if (path !== PATH) return { status: 404, error: `the WebSocket is at ${PATH}` };
    const [access, { sockets }] = [this.#access, this.#limits];
    const isFull = this.#server.clients.size >= sockets;
    return (
      access.checkHost(request.headers) ??
      access.checkOrigin(request.headers) ??
      access.checkToken(tokenOf(request)) ??
      (isFull ? { status: 503, error: `a server takes at most ${sockets} WebSockets` } : undefined)
    );
  }

  #serve(peer: WebSocket, topics: readonly Topic[]): void {
    const send = (message: string): void => {
      if (peer.bufferedAmount > this.#limits.unsentBytes) peer.terminate();
      else peer.send(message);
    };
    let [pending, isAlive] = [0, true];
    const heartbeat = setInterval(() => {
      if (isAlive || peer.isPaused) peer.ping();
      else peer.terminate();
      isAlive = false;
    }, this.#limits.pingMs);
    peer.on('pong', () => {
      isAlive = true;
    });
    peer.on('message', async (bytes: Buffer) => {
      isAlive = true;
      if (++pending >= MOST_PENDING) peer.pause();
      const { id, status, reply } = await this.#run(bytes);
      send(JSON.stringify({ type: 'reply', id, status, ...reply }));
      if (--pending < MOST_PENDING) peer.resume();
    });
    // `ws` has closed the socket with a code that says why.
    peer.on('error', () => {});
    peer.on('close', () => {
      clearInterval(heartbeat);
      for (const topic of topics) this.#feeds[topic].delete(send);
    });
    for (const topic of topics) this.#feeds[topic].add(send);
  }

  async #run(bytes: Buffer): Promise<{ id?: unknown; status: number; reply: Reply }> {
    try {
      const { id, ...request } = readWholeRequest(bytes) as { id?: unknown };
      return { id, ...(await runRequest(this.#manager, request)) };
    } catch (error) {
      return { status: 400, reply: { error: asError(error).message } };
    }
  }
}
