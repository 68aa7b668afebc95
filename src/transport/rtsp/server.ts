import { once } from 'node:events';
import { type AddressInfo, createServer, type Server } from 'node:net';
import { type Cancel, type Clock, SECOND } from '../../core/clock.js';
import { PortPair, resolveHost } from '../rtp/port-pair.js';
import { socketError } from '../socket-error.js';
import { every } from '../time/every.js';
import type { Mount } from './mount.js';
import { ServerConnection } from './server-connection.js';
import { ServerSessions } from './server-sessions.js';

const MOST_CONNECTIONS = 4096;

/** Serves mounts on one TCP port, and sends to all UDP viewers from one pair of ports. */
export class RtspServer {
  /** By path, as `normalizeMountPath` gives it. */
  readonly mounts = new Map<string, Mount>();
  readonly port: number;
  readonly #listener: Server;
  readonly #pair: PortPair;
  readonly #connections = new Set<ServerConnection>();
  readonly #cancelSweep: Cancel;

  private constructor(clock: Clock, listener: Server, pair: PortPair) {
    this.port = (listener.address() as AddressInfo).port;
    this.#listener = listener;
    this.#pair = pair;
    const sessions = new ServerSessions(clock, pair);
    const context = { clock, mounts: this.mounts, sessions, udpPorts: pair.ports };
    listener.maxConnections = MOST_CONNECTIONS;
    // A failed accept, as when files run out, is that one client's loss.
    listener.on('error', () => {});
    listener.on('connection', (socket) => {
      const connection = new ServerConnection(socket, context);
      this.#connections.add(connection);
      socket.on('close', () => this.#connections.delete(connection));
    });
    this.#cancelSweep = every(clock, SECOND, () => {
      sessions.endDead();
      for (const connection of this.#connections) connection.closeIfIdle();
    });
  }

  static async listen(clock: Clock, host: string, port: number): Promise<RtspServer> {
    const address = await resolveHost(host);
    const pair = await PortPair.open(address);
    const listener = createServer({ noDelay: true, keepAlive: true, keepAliveInitialDelay: 30_000 });
    try {
      await once(listener.listen(port, address), 'listening');
    } catch (cause) {
      await pair.close();
      throw socketError(`serve RTSP on port ${port} of ${address}`, cause);
    }
    return new RtspServer(clock, listener, pair);
  }

  /** Its mounts must have been closed. */
  async close(): Promise<void> {
    this.#cancelSweep();
    const closed = new Promise((resolve) => this.#listener.close(resolve));
    for (const { socket } of this.#connections) socket.destroy();
    await Promise.all([closed, this.#pair.close()]);
  }
}
