import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';
import { hostname } from 'node:os';
import { type Cancel, type Clock, SECOND, systemClock } from '../../core/clock.js';
import { formatRtspAddress, normalizeMountPath } from '../../protocols/rtsp/address.js';
import { PortPair } from '../rtp/port-pair.js';
import { every } from '../time/every.js';
import { Mount, type MountOptions } from './mount.js';
import { ServerConnection } from './server-connection.js';
import { ServerSessions } from './server-sessions.js';

const MOST_CONNECTIONS = 4096;
/** This many more are held for long enough to tell them so. */
const MOST_REFUSED = 256;

export interface ServedMount {
  readonly mount: Mount;
  /** The address that viewers open. */
  readonly uri: string;
  /** Closes the mount, and frees its path. */
  withdraw(): void;
}

/** Serves mounts on one TCP port, and sends to all UDP viewers from one pair of ports. */
export class RtspServer {
  readonly #clock: Clock;
  readonly #mounts = new Map<string, Mount>();
  readonly #connections = new Set<ServerConnection>();
  readonly #listener = createServer({ noDelay: true, keepAlive: true, keepAliveInitialDelay: 30_000 });
  #listening: { readonly pair: PortPair; readonly cancelSweep: Cancel } | undefined;

  constructor(clock: Clock = systemClock) {
    this.#clock = clock;
    this.#listener.maxConnections = MOST_CONNECTIONS + MOST_REFUSED;
    // A failed accept, as when files run out, is that one client's loss.
    this.#listener.on('error', () => {});
  }

  /** Resolves with the port, which the system chooses when 0 is given. It rejects with the system's error. */
  async listen({ host, port }: { readonly host: string; readonly port: number }): Promise<number> {
    const clock = this.#clock;
    await once(this.#listener.listen(port, host), 'listening');
    const bound = this.#listener.address() as AddressInfo;
    const pair = await PortPair.open(bound.address).catch((error) => {
      this.#listener.close();
      throw error;
    });
    const sessions = new ServerSessions(clock, pair);
    const context = { clock, mounts: this.#mounts, sessions, udpPorts: pair.ports };
    this.#listener.on('connection', (socket) => {
      const refusal =
        this.#connections.size < MOST_CONNECTIONS
          ? undefined
          : `this server takes at most ${MOST_CONNECTIONS} connections`;
      const connection = new ServerConnection(socket, context, refusal);
      this.#connections.add(connection);
      socket.on('close', () => this.#connections.delete(connection));
    });
    const cancelSweep = every(clock, SECOND, () => {
      sessions.endDead();
      for (const connection of this.#connections) connection.closeIfIdle();
    });
    this.#listening = { pair, cancelSweep };
    return bound.port;
  }

  /** @internal */
  serve(name: string, options: MountOptions): ServedMount {
    if (!this.#listening) throw new Error('the RTSP server is not listening');
    const path = normalizeMountPath(name);
    if (this.#mounts.has(path)) throw new Error(`the RTSP name ${JSON.stringify(path)} is already in use`);
    const mount = new Mount(options);
    this.#mounts.set(path, mount);
    const { address, port } = this.#listener.address() as AddressInfo;
    const host = address === '0.0.0.0' || address === '::' ? hostname() : address;
    const withdraw = (): void => {
      if (this.#mounts.delete(path)) mount.close();
    };
    return { mount, uri: formatRtspAddress(host, port, path), withdraw };
  }

  /** Disconnects every viewer, and resolves once no socket or timer is left. */
  async close(): Promise<void> {
    if (!this.#listening) return;
    const { pair, cancelSweep } = this.#listening;
    this.#listening = undefined;
    cancelSweep();
    for (const mount of this.#mounts.values()) mount.close();
    this.#mounts.clear();
    const closed = new Promise((resolve) => this.#listener.close(resolve));
    this.#listener.removeAllListeners('connection');
    for (const { socket } of this.#connections) socket.destroy();
    await Promise.all([closed, pair.close()]);
  }
}
