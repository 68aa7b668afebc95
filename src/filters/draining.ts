import { MediaBuffer } from '../core/buffer.js';
import type { Flow } from '../core/flow.js';
import type { Pad } from '../core/pads/pad.js';
import type { SrcPad } from '../core/pads/src-pad.js';
import { settlesWithin } from '../core/waiting.js';

/** A filter that gives nothing for this long while it is being emptied is stuck. */
const PATIENCE_MS = 3000;

/** Holds back what comes to a pad until the returned function is called. */
export function block(pad: Pad | undefined): () => void {
  let open = (): void => {};
  const opened = new Promise<void>((resolve) => {
    open = resolve;
  });
  const remove = pad?.addProbe(() => opened);
  return () => {
    remove?.();
    open();
  };
}

/** Empties a filter through its pad `src`. `send` gives it the `drain` event, which goes no further. */
export async function drain(src: SrcPad, send: (event: { type: 'drain' }) => Flow): Promise<void> {
  let isMoving = true;
  const remove = src.addProbe((item) => {
    isMoving = true;
    return !(item instanceof MediaBuffer) && item.type === 'drain' ? 'drop' : undefined;
  });
  // What a broken filter throws here has been reported already.
  const drained = (async () => send({ type: 'drain' }))().catch(() => {});
  while (isMoving) {
    isMoving = false;
    if (await settlesWithin(drained, PATIENCE_MS)) return remove();
  }
  src.parent?.postWarning(`it gave nothing for ${PATIENCE_MS / 1000} s, so what it holds may be lost`);
  void drained.then(remove);
}
