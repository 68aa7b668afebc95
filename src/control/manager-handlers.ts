import type { Pipeline } from '../core/pipeline.js';
import type { DelayedEvents } from './delayed-events.js';
import type { managerDeclaration } from './manager-actions.js';
import type { ActionHandlers } from './stage-declaration.js';
import type { Topology } from './topology.js';

export type ManagerHandlers = ActionHandlers<typeof managerDeclaration>;

/** Carries out the actions of events that name no filter. */
export function managerHandlers(
  pipeline: Pipeline,
  topology: Topology,
  delayed: DelayedEvents,
): ManagerHandlers {
  return {
    start: (_params, change) => change.onRelease(() => pipeline.setState('playing')),
    stop: (_params, change) => {
      delayed.cancelAll(change);
      topology.clear(change);
    },
    getState: () => topology.describe(),
    createFilter: (params, change) => topology.createFilter(params, change),
    removeFilter: (params, change) => topology.removeFilter(params, change),
    createPath: (params, change) => topology.createPath(params, change),
    removePath: (params, change) => topology.removePath(params, change),
  };
}
