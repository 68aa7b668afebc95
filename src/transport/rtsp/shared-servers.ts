import type { Clock } from '../../core/clock.js';
import type { Mount } from './mount.js';
import { RtspServer } from './server.js';

export interface MountPlace {
  readonly clock: Clock;
  readonly host: string;
  /** With 0, the mounts of one `owner` share a port that the system chooses. */
  readonly port: number;
  readonly owner: object;
  readonly path: string;
}

export interface Publication {
  readonly port: number;
  /** Closes the mount, and the server with its last one. */
  withdraw(): Promise<void>;
}

/** One address. Its opening and closing take turns, so that a port is free again before it is bound anew. */
interface Slot {
  server?: RtspServer | undefined;
  turn: Promise<unknown>;
}

const slots = new WeakMap<object, Map<string, Slot>>();

function slotFor({ clock, host, port, owner }: MountPlace): Slot {
  const scope = port === 0 ? owner : clock;
  const byAddress = slots.get(scope) ?? new Map<string, Slot>();
  const slot = byAddress.get(`${host} ${port}`) ?? { turn: Promise.resolve() };
  slots.set(scope, byAddress.set(`${host} ${port}`, slot));
  return slot;
}

function inTurn<T>(slot: Slot, work: () => Promise<T>): Promise<T> {
  const result = slot.turn.then(work);
  slot.turn = result.catch(() => {});
  return result;
}

/** Serves a mount, on the server that is already at that address or else on a new one. */
export function publish(place: MountPlace, mount: Mount): Promise<Publication> {
  const { clock, host, port, path } = place;
  const slot = slotFor(place);
  return inTurn(slot, async () => {
    slot.server ??= await RtspServer.listen(clock, host, port);
    const { server } = slot;
    if (server.mounts.has(path)) throw new Error(`the RTSP name ${JSON.stringify(path)} is already in use`);
    server.mounts.set(path, mount);
    const withdraw = async (): Promise<void> => {
      server.mounts.delete(path);
      mount.close();
      if (server.mounts.size > 0) return;
      slot.server = undefined;
      await server.close();
    };
    return { port: server.port, withdraw: () => inTurn(slot, withdraw) };
  });
}
