import type { DelayedEvents } from './delayed-events.js';
import type { managerDeclaration } from './manager-actions.js';
import type { ActionHandlers } from './stage-declaration.js';
import type { Topology } from './topology.js';

export type ManagerHandlers = ActionHandlers<typeof managerDeclaration>;

/** Carries out the actions of events that name no filter. */
export function managerHandlers(topology: Topology, delayed: DelayedEvents): ManagerHandlers {
  return {
    start: (_params, change) => topology.setPaused(false, change),
    pause: (_params, change) => topology.setPaused(true, change),
    stop: (_params, change) => {
      delayed.cancelAll(change);
      topology.clear(change);
    },
    getState: () => topology.describe(),
    createFilter: (params, change) => topology.createFilter(params, change),
    removeFilter: (params, change) => topology.removeFilter(params, change),
    createPath: (params, change) => topology.createPath(params, change),
    removePath: (params, change) => topology.removePath(params, change),
    insertPathFilter: (params, change) => topology.insertPathFilter(params, change),
    removePathFilter: (params, change) => topology.removePathFilter(params, change),
    replacePathFilter: (params, change) => topology.replacePathFilter(params, change),
  };
}
