import type { Clock } from '../../core/clock.js';
import { Turns } from '../../core/waiting.js';
import { socketError } from '../socket-error.js';
import { RtspServer } from './server.js';

interface Slot {
  server?: RtspServer | undefined;
  users: number;
  /** Opening and closing take turns, so that a port is free again before it is bound anew. */
  readonly turns: Turns;
}

export interface ServerLease {
  readonly server: RtspServer;
  release(): Promise<void>;
}

const slots = new Map<string, Slot>();

async function listen(clock: Clock, host: string, port: number): Promise<RtspServer> {
  const server = new RtspServer(clock);
  try {
    await server.listen({ host, port });
  } catch (cause) {
    throw socketError(`serve RTSP on port ${port} of ${host}`, cause);
  }
  return server;
}

/** The server at an address, opened for its first user and closed after its last. Port 0 is never shared. */
export function leaseServer(clock: Clock, host: string, port: number): Promise<ServerLease> {
  const key = `${host} ${port}`;
  const slot = slots.get(key) ?? { users: 0, turns: new Turns() };
  if (port !== 0) slots.set(key, slot);
  return slot.turns.take(async () => {
    slot.server ??= await listen(clock, host, port);
    slot.users++;
    const { server } = slot;
    const release = async (): Promise<void> => {
      if (--slot.users > 0) return;
      slot.server = undefined;
      await server.close();
    };
    return { server, release: () => slot.turns.take(release) };
  });
}
