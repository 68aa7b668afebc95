import type { SrcPad } from './pads/src-pad.js';

/**
 * Whether anything after a pad has a use for its buffers now. Whoever makes them at a cost may skip that
 * while nothing has, and must ask again on a `demand` or `reconfigure` event.
 */
export function isWanted({ peer }: SrcPad): boolean {
  return peer?.handler?.handleDemandQuery?.(peer) ?? true;
}
