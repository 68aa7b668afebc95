import type { Element } from '../../core/element.js';
import { GhostSinkPad, GhostSrcPad } from '../../core/pads/ghost-pad.js';
import type { Pad } from '../../core/pads/pad.js';

/** The element that a pad's link ends at, through any ghost pads. */
function neighbour(pad: Pad | undefined): Element | undefined {
  const peer = pad?.peer;
  if (peer?.isInner) return neighbour(peer.parent?.findPad(peer.name));
  const isGhost = peer instanceof GhostSinkPad || peer instanceof GhostSrcPad;
  return isGhost ? neighbour(peer.target?.peer) : peer?.parent;
}

/** Where a walk away from `pad` ends, when it goes on through each element that `passes`. */
export function farEnds(pad: Pad, passes: (element: Element) => boolean): Element[] {
  const reached = new Set<Element>();
  const ends: Element[] = [];
  const visit = (from: Pad): void => {
    const element = neighbour(from);
    if (!element || reached.has(element)) return;
    reached.add(element);
    const onward = pad.direction === 'src' ? element.srcPads : element.sinkPads;
    if (onward.length > 0 && passes(element)) onward.forEach(visit);
    else ends.push(element);
  };
  visit(pad);
  return ends;
}

const PLUMBING = new Set(['queue', 'identity', 'capsfilter', 'tee']);

/** Whether an element hands on every byte as it is. */
export const isPlumbing = ({ declaration }: Element): boolean => PLUMBING.has(declaration.name);
