import type { Bin } from './bin.js';
import type { Element } from './element.js';
import { GhostSinkPad, GhostSrcPad } from './pads/ghost-pad.js';
import type { Pad } from './pads/pad.js';
import type { SinkPad } from './pads/sink-pad.js';
import type { SrcPad } from './pads/src-pad.js';

const madeForLinks = new WeakSet<Pad>();

/** Whether a pad is a ghost that only carries a link through the wall of a bin. */
export const isCrossing = (pad: Pad): pad is GhostSinkPad | GhostSrcPad => madeForLinks.has(pad);

/** The bins around an element, innermost first. */
export function binsAround(element: Element | undefined): Bin[] {
  return element?.parent ? [element.parent, ...binsAround(element.parent)] : [];
}

/** The innermost bin that has both elements somewhere inside it. */
export function commonBin(a: Element | undefined, b: Element | undefined): Bin | undefined {
  const aroundB = binsAround(b);
  return binsAround(a).find((bin) => aroundB.includes(bin));
}

/** Ghosts a pad outward until it belongs to a child of `outer`, and notes each ghost in `made`. */
function ghostOut<T extends SrcPad | SinkPad>(pad: T, outer: Bin, made: Pad[]): T {
  const bin = pad.parent?.parent;
  if (!bin || bin === outer) return pad;
  let index = 0;
  while (bin.findPad(`ghost${index}`)) index++;
  const name = `ghost${index}`;
  const ghost = pad.direction === 'src' ? new GhostSrcPad(name, pad) : new GhostSinkPad(name, pad);
  madeForLinks.add(ghost);
  made.push(bin.addPad(ghost));
  return ghostOut(ghost as unknown as T, outer, made);
}

export function removeGhosts(ghosts: readonly Pad[]): void {
  for (const ghost of ghosts) ghost.parent?.removePad(ghost);
}

/** Links two pads, through new ghost pads where their elements are in different bins. Returns those. */
export function linkAcrossBins(src: SrcPad, sink: SinkPad): Pad[] {
  const outer = commonBin(src.parent, sink.parent);
  const ghosts: Pad[] = [];
  try {
    if (!outer || src.peer || sink.peer) src.link(sink);
    else ghostOut(src, outer, ghosts).link(ghostOut(sink, outer, ghosts));
  } catch (error) {
    removeGhosts(ghosts);
    throw error;
  }
  return ghosts;
}

/** Where a source pad's link ends, and the ghosts that `linkAcrossBins` put on the way. */
export function followLink(src: SrcPad): { readonly sink: SinkPad | undefined; readonly ghosts: Pad[] } {
  const ghosts: Pad[] = [];
  let sink = src.peer;
  while (sink) {
    const { name, isInner, parent } = sink;
    const ghost = isInner ? parent?.findPad(name) : sink;
    if (!ghost || !isCrossing(ghost)) break;
    ghosts.push(ghost);
    sink = ghost instanceof GhostSrcPad ? ghost.peer : ghost.target;
  }
  return { sink, ghosts };
}
