import type { Frame } from 'node-av/lib';
import { turn } from '../effects/geometry.js';
import { LibavChain, sourceFor } from '../effects/libav-chain.js';

/** Turns decoded pictures upright, off the event loop. One call at a time. */
export class Rotator {
  readonly #filters: string;
  #open: { readonly source: string; readonly chain: LibavChain } | undefined;

  constructor(degrees: number) {
    if (![90, 180, 270].includes(degrees))
      throw new RangeError(`rotation must be 90, 180 or 270, not ${degrees}`);
    // A flip alone leaves the rows bottom-up.
    this.#filters = degrees === 180 ? `${turn(degrees)},copy` : turn(degrees);
  }

  /** Replaces the frame's picture with the turned one. */
  async turn(frame: Frame): Promise<void> {
    const source = sourceFor(frame);
    if (this.#open?.source !== source) this.close();
    this.#open ??= { source, chain: await LibavChain.open(source, this.#filters, 'the rotation') };
    this.#open.chain.send(frame);
    await this.#open.chain.receive(frame);
  }

  close(): void {
    this.#open?.chain.close();
    this.#open = undefined;
  }
}
