import type { Socket } from 'node:net';
import { type Clock, SECOND } from '../../core/clock.js';
import { DEFAULT_SESSION_TIMEOUT_SECONDS, type Transport } from '../../protocols/rtsp/headers.js';
import type { PortPair } from '../rtp/port-pair.js';
import type { Mount } from './mount.js';
import type { SocketWriter } from './socket-writer.js';
import { Viewer } from './viewer.js';
import { TcpLink, UdpLink } from './viewer-links.js';

export const IDLE_LIMIT = DEFAULT_SESSION_TIMEOUT_SECONDS * SECOND;
/** A UDP viewer may hang up and go on watching, but more often it is gone. If it sent reports, they tell which. */
const IDLE_LIMIT_AFTER_HANG_UP = 12 * SECOND;
const MOST_SESSIONS = 4096;
const MOST_SESSIONS_A_CONNECTION = 8;

export interface ServerSession {
  readonly viewer: Viewer;
  readonly mount: Mount;
  readonly socket: Socket;
  readonly address: string;
  lastHeard: number;
  sendsReports: boolean;
}

/** A server's sessions: it makes them, finds them, and ends those that are dead. */
export class ServerSessions {
  readonly #clock: Clock;
  readonly #pair: PortPair;
  readonly #byId = new Map<string, ServerSession>();
  readonly #bySocket = new WeakMap<Socket, Set<ServerSession>>();
  readonly #byRtcpSource = new Map<string, ServerSession>();

  constructor(clock: Clock, pair: PortPair) {
    this.#clock = clock;
    this.#pair = pair;
    pair.rtcp.on('message', (data, { address, port }) => {
      const session = this.#byRtcpSource.get(`${address} ${port}`);
      if (session) this.receiveRtcp(session, data);
    });
  }

  /** Returns the reason where it cannot. UDP goes to the address of the connection, and to no other. */
  create(mount: Mount, writer: SocketWriter, protocol: Transport['protocol']): ServerSession | string {
    const { socket } = writer;
    const siblings = this.of(socket);
    const address = socket.remoteAddress;
    if (!address) return 'the connection is closed';
    if (this.#byId.size >= MOST_SESSIONS) return `this server has at most ${MOST_SESSIONS} sessions`;
    if (siblings.size >= MOST_SESSIONS_A_CONNECTION)
      return `a connection has at most ${MOST_SESSIONS_A_CONNECTION} sessions`;
    const viewer = new Viewer(
      protocol === 'tcp' ? new TcpLink(writer) : new UdpLink(this.#clock, this.#pair, address),
    );
    const session = { viewer, mount, socket, address, lastHeard: this.#clock.now(), sendsReports: false };
    this.#byId.set(viewer.id, session);
    this.#bySocket.set(socket, new Set([...siblings, session]));
    mount.viewers.set(viewer, () => this.#disconnect(session));
    return session;
  }

  /** A session answers only to the host that made it. */
  find(id: string, socket: Socket): ServerSession | undefined {
    const session = this.#byId.get(id);
    return session?.address === socket.remoteAddress ? session : undefined;
  }

  of(socket: Socket): ReadonlySet<ServerSession> {
    return this.#bySocket.get(socket) ?? new Set();
  }

  /** Starts to take the session's reports from the ports that it has set up. */
  listenForReports(session: ServerSession): void {
    for (const key of rtcpSources(session)) this.#byRtcpSource.set(key, session);
  }

  receiveRtcp(session: ServerSession, data: Buffer): void {
    session.lastHeard = this.#clock.now();
    session.sendsReports = true;
    session.mount.receiveRtcp(data);
  }

  end(session: ServerSession): void {
    const { viewer, mount, socket } = session;
    viewer.pause();
    viewer.link.close();
    mount.viewers.delete(viewer);
    this.#byId.delete(viewer.id);
    this.#bySocket.get(socket)?.delete(session);
    for (const key of rtcpSources(session))
      if (this.#byRtcpSource.get(key) === session) this.#byRtcpSource.delete(key);
  }

  hangUp(socket: Socket): void {
    for (const session of this.of(socket)) {
      if (session.viewer.link.protocol === 'tcp' || !session.viewer.playing) this.end(session);
    }
  }

  endDead(): void {
    const now = this.#clock.now();
    for (const session of this.#byId.values()) {
      const { viewer, socket, lastHeard, sendsReports } = session;
      // To read a TCP stream is sign of life enough.
      const isReading = viewer.playing && viewer.link.protocol === 'tcp';
      const isIdle =
        !isReading &&
        now - lastHeard > (socket.destroyed && sendsReports ? IDLE_LIMIT_AFTER_HANG_UP : IDLE_LIMIT);
      if (isIdle || viewer.isStuck(now)) this.#disconnect(session);
    }
  }

  #disconnect(session: ServerSession): void {
    this.end(session);
    if (this.of(session.socket).size === 0) session.socket.destroy();
  }
}

function rtcpSources({ viewer, address }: ServerSession): string[] {
  return viewer.link.protocol === 'udp'
    ? [...viewer.tracks.values()].map(({ route }) => `${address} ${route[1]}`)
    : [];
}
