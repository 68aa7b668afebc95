import { randomBytes } from 'node:crypto';
import type { Socket } from 'node:net';
import { type Clock, SECOND } from '../../core/clock.js';
import { asError } from '../../core/errors.js';
import { parseRequestTarget } from '../../protocols/rtsp/address.js';
import { challengesFor } from '../../protocols/rtsp/auth.js';
import {
  DEFAULT_SESSION_TIMEOUT_SECONDS,
  formatRtpInfo,
  formatTransport,
  type Pair,
  parseSession,
  parseTransports,
} from '../../protocols/rtsp/headers.js';
import {
  formatResponse,
  type OutgoingHeaders,
  type RtspRequest,
  type Status,
} from '../../protocols/rtsp/message.js';
import { RtspParser } from '../../protocols/rtsp/parser.js';
import type { Mount } from './mount.js';
import { IDLE_LIMIT, type ServerSession, type ServerSessions } from './server-sessions.js';
import { SocketWriter } from './socket-writer.js';

const METHODS = 'OPTIONS, DESCRIBE, SETUP, PLAY, PAUSE, TEARDOWN, GET_PARAMETER, SET_PARAMETER';
const MOST_WAITING_REQUESTS = 64;
const MOST_UNREAD_BYTES = 32 * 1024 * 1024;
/** To close at once would reset a connection that is still sending, and the client would never see why. */
const TIME_TO_READ_REFUSAL = 2 * SECOND;
const PLAIN_TEXT = { 'Content-Type': 'text/plain; charset=utf-8' };

export interface ServerContext {
  readonly clock: Clock;
  readonly mounts: ReadonlyMap<string, Mount>;
  readonly sessions: ServerSessions;
  readonly udpPorts: Pair;
}

type Reply = (status: Status, headers?: OutgoingHeaders, body?: string) => void;

/** One client's connection to our server. It answers requests in the order they came. */
export class ServerConnection {
  readonly socket: Socket;
  readonly #writer: SocketWriter;
  readonly #server: ServerContext;
  readonly #closed = new AbortController();
  /** Each connection has its own, so an answer that was overheard opens no other. */
  readonly #nonce = randomBytes(16).toString('hex');
  #turn: Promise<void> = Promise.resolve();
  #waiting = 0;
  /** When it is closed, unless it has a session. */
  #deadline: number;

  /** @param refusal why its first request is to be turned down */
  constructor(socket: Socket, server: ServerContext, refusal?: string) {
    this.socket = socket;
    this.#writer = new SocketWriter(socket);
    this.#server = server;
    this.#deadline = server.clock.now() + (refusal ? TIME_TO_READ_REFUSAL : IDLE_LIMIT);
    const parser = new RtspParser({
      message: (message) => {
        if (refusal) this.#refuse(503, refusal, message.headers.get('cseq'));
        else if ('method' in message) this.#enqueue(message);
      },
      packet: (_channel, data) => {
        for (const session of server.sessions.of(socket)) server.sessions.receiveRtcp(session, data);
      },
    });
    socket.on('data', (chunk) => {
      try {
        if (socket.writable) parser.push(chunk);
      } catch (thrown) {
        this.#refuse(400, asError(thrown).message);
      }
    });
    socket.on('error', () => socket.destroy());
    socket.on('close', () => {
      this.#closed.abort();
      server.sessions.hangUp(socket);
    });
  }

  closeIfIdle(): void {
    const { clock, sessions } = this.#server;
    if (clock.now() > this.#deadline && sessions.of(this.socket).size === 0) this.socket.destroy();
  }

  #refuse(status: Status, reason: string, sequence?: string): void {
    const { clock, sessions } = this.#server;
    if (!this.socket.writable) return;
    for (const session of sessions.of(this.socket)) sessions.end(session);
    this.#deadline = clock.now() + TIME_TO_READ_REFUSAL;
    this.socket.end(formatResponse(status, { CSeq: sequence, ...PLAIN_TEXT }, reason));
  }

  #enqueue(request: RtspRequest): void {
    if (++this.#waiting > MOST_WAITING_REQUESTS || this.#writer.backlog > MOST_UNREAD_BYTES) {
      throw new Error('the client asks faster than it reads');
    }
    this.#turn = this.#turn
      .then(() => (this.socket.writable ? this.#handle(request) : undefined))
      .catch(() => void this.socket.destroy())
      .finally(() => this.#waiting--);
  }

  async #handle(request: RtspRequest): Promise<void> {
    const { clock, sessions } = this.#server;
    const { method, headers } = request;
    const named = headers.get('session');
    const session = named ? sessions.find(parseSession(named).id, this.socket) : undefined;
    const reply: Reply = (status, more, body) => {
      const common = { CSeq: headers.get('cseq'), Server: 'Millrace', Session: session?.viewer.id };
      this.#writer.write(Buffer.from(formatResponse(status, { ...common, ...more }, body)));
    };
    const now = clock.now();
    this.#deadline = now + IDLE_LIMIT;
    for (const alive of [...sessions.of(this.socket), session]) if (alive) alive.lastHeard = now;

    if (headers.has('require')) return reply(551, { Unsupported: headers.get('require') });
    if (method === 'OPTIONS') return reply(200, { Public: METHODS });
    // All else needs a session, which only SETUP gives out.
    const challenges = (method === 'DESCRIBE' || method === 'SETUP') && this.#challengesFor(request);
    if (challenges) return reply(401, { 'WWW-Authenticate': challenges });
    if (method === 'DESCRIBE') return this.#describe(request, reply);
    if (named && !session) return reply(454);
    if (method === 'SETUP') return this.#setUp(request, session, reply);
    if (method === 'GET_PARAMETER' || method === 'SET_PARAMETER') return reply(200);
    if (method !== 'PLAY' && method !== 'PAUSE' && method !== 'TEARDOWN')
      return reply(501, { Public: METHODS });
    if (!session) return reply(454);
    if (method === 'PLAY') return this.#play(session, reply);
    if (method === 'PAUSE') session.viewer.pause();
    else sessions.end(session);
    reply(200);
  }

  #challengesFor({ method, uri, headers }: RtspRequest): string[] | undefined {
    const login = this.#server.mounts.get(parseRequestTarget(uri).path)?.login;
    return login && challengesFor(login, this.#nonce, method, headers.get('authorization'));
  }

  async #describe({ uri }: RtspRequest, reply: Reply): Promise<void> {
    const mount = this.#server.mounts.get(parseRequestTarget(uri).path);
    if (!mount) return reply(404);
    const sdp = await mount.describe(
      this.socket.localAddress?.includes(':') ? '::' : '0.0.0.0',
      this.#closed.signal,
    );
    if (!sdp) return reply(503, { 'Retry-After': 1 });
    reply(
      200,
      { 'Content-Base': `${uri.replace(/\?.*/, '').replace(/\/$/, '')}/`, 'Content-Type': 'application/sdp' },
      sdp,
    );
  }

  #setUp(
    { uri, headers }: RtspRequest,
    existing: ServerSession | undefined,
    reply: Reply,
  ): ReturnType<Reply> {
    const { mounts, sessions, udpPorts } = this.#server;
    const { path, track = 0 } = parseRequestTarget(uri);
    const mount = mounts.get(path);
    const sender = mount?.sender(track);
    if (!mount || !sender) return reply(404);
    if (existing && existing.mount !== mount) return reply(459);
    if (existing?.viewer.playing || existing?.viewer.tracks.has(track)) return reply(455);

    const wish = parseTransports(headers.get('transport') ?? '').find(
      ({ protocol, clientPorts }) =>
        (protocol === 'tcp' || clientPorts) && protocol === (existing?.viewer.link.protocol ?? protocol),
    );
    if (!wish) return reply(461);
    const session = existing ?? sessions.create(mount, this.#writer, wish.protocol);
    if (typeof session === 'string') return reply(453, PLAIN_TEXT, session);

    const isUdp = wish.protocol === 'udp';
    const route = (isUdp ? wish.clientPorts : wish.interleaved) ?? [2 * track, 2 * track + 1];
    session.viewer.tracks.set(track, { route, url: uri });
    sessions.listenForReports(session);
    const granted = isUdp ? { clientPorts: route, serverPorts: udpPorts } : { interleaved: route };
    reply(200, {
      Session: `${session.viewer.id};timeout=${DEFAULT_SESSION_TIMEOUT_SECONDS}`,
      Transport: formatTransport({ protocol: wish.protocol, ssrc: sender.ssrc, ...granted }),
    });
  }

  #play({ viewer, mount }: ServerSession, reply: Reply): void {
    // Some players repeat PLAY to keep their session alive.
    if (viewer.playing) reply(200);
    else
      mount.play(viewer, (positions) =>
        reply(200, { Range: 'npt=0.000-', 'RTP-Info': formatRtpInfo(positions) }),
      );
  }
}
