import { Pipeline } from '../../core/pipeline.js';
import { RtspSrc } from '../../elements/network/rtsp-src.js';
import { safeAddress } from '../../protocols/address.js';
import { parseRtspAddress } from '../../protocols/rtsp/address.js';
import { Refusal } from '../failure.js';

/** Longer than the RTSP client takes to give up on UDP and then on TCP. */
const DEADLINE_MS = 25_000;
const MOST_AT_ONCE = 8;

/** What an RTSP address turned out to send. */
export interface Camera {
  readonly tracks: readonly { readonly medium: string; readonly codec: string }[];
}

function shownAddress(uri: string): string {
  try {
    return safeAddress(parseRtspAddress(uri).uri);
  } catch (error) {
    throw new Refusal('invalid', (error as Error).message);
  }
}

/** Tries cameras outside the graph, so that one that fails leaves nothing in it. */
export class Probes {
  readonly #underWay = new Set<(reason: string) => void>();

  /** Plays `uri` until media arrives, and hangs up. */
  async probe(uri: string): Promise<Camera> {
    const address = shownAddress(uri);
    if (this.#underWay.size >= MOST_AT_ONCE)
      throw new Refusal('conflict', `at most ${MOST_AT_ONCE} cameras are tried at once`);
    const source = new RtspSrc({ location: uri });
    const pipeline = new Pipeline();
    pipeline.add(source);
    let fail = (_reason: string): void => {};
    const playing = new Promise<void>((resolve, reject) => {
      fail = (reason) => reject(new Refusal('failed', reason));
      source.on('no-more-pads', resolve);
    });
    pipeline.bus.on('message', (message) => message.type === 'error' && fail(message.error.message));
    const deadline = setTimeout(fail, DEADLINE_MS, `${address}: nothing came in ${DEADLINE_MS / 1000} s`);
    this.#underWay.add(fail);
    try {
      await Promise.all([pipeline.setState('playing'), playing]);
      return { tracks: source.tracks.map(({ medium, encoding }) => ({ medium, codec: encoding })) };
    } finally {
      clearTimeout(deadline);
      this.#underWay.delete(fail);
      await pipeline.setState('null');
    }
  }

  close(): void {
    for (const fail of this.#underWay) fail('the server is shutting down');
  }
}
