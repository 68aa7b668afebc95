import type { Bin } from './bin.js';
import type { Element } from './element.js';

const waiting = new Set<() => void>();

function notifyAll(): void {
  // A turn of the loop makes Node ask again, should the program go on to another pipeline that is stuck.
  for (const notify of waiting) setImmediate(notify);
}

/** Calls back when Node has nothing left to do and would exit without a word. The result cancels that. */
export function onStall(notify: () => void): () => void {
  if (waiting.size === 0) process.on('beforeExit', notifyAll);
  waiting.add(notify);
  return () => {
    waiting.delete(notify);
    if (waiting.size === 0) process.off('beforeExit', notifyAll);
  };
}

function faultsOf(element: Element, inside: readonly Element[]): string[] {
  if (element.state === 'null' && !element.pendingState && !element.stateLocked) {
    return [`${element.name} was not started: call syncStateWithParent()`];
  }
  const takesInputs = element.padTemplates.some(({ direction }) => direction === 'sink');
  if (takesInputs && element.sinkPads.length === 0) return [`${element.name} has no input`];
  return element.pads.flatMap(({ peer, direction, fullName }) => {
    if (!peer) return direction === 'sink' ? `${fullName} is not linked` : [];
    if (!peer.parent || inside.includes(peer.parent)) return [];
    return `${fullName} is linked to ${peer.parent.name}, which was not added`;
  });
}

/** The likeliest reason why a pipeline neither ends nor goes on. */
export function explainStall(pipeline: Bin): string {
  const inside = pipeline.descendants;
  if (inside.length === 0) return 'it has no elements';
  const faults = inside.flatMap((element) => faultsOf(element, inside));
  if (faults.length > 0) return faults.join('; ');
  if ((pipeline.pendingState ?? pipeline.state) !== 'playing') return `it was left ${pipeline.state}`;
  return 'it waits for the program, as when an appsrc is not ended or an appsink is not read';
}
