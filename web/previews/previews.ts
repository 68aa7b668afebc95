import type { Client } from '../../src/client/index.js';

/** A browser opens six connections to a server, and commands and the programme must find one free. */
const MOST_THUMBNAILS_AT_ONCE = 3;
const RETRY_MS = 1000;

export interface Shot {
  readonly filter: number;
  readonly writer: number;
  readonly kind: keyof typeof KINDS;
}

const KINDS = {
  thumbnail: { width: 384, intervalMs: 400 },
  monitor: { width: 960, intervalMs: 70 },
};

/** Gets each picture for the length of the call, or why there is none. */
type Viewer = (picture: ImageBitmap | Error) => void;

const sleep = (ms: number): Promise<void> => new Promise((resolve) => setTimeout(resolve, ms));

/** Fetches snapshots for as long as something shows them, once for all that show the same. */
export class Previews {
  readonly #client: Client;
  readonly #running = new Map<string, { readonly viewers: Set<Viewer>; readonly stop: AbortController }>();
  readonly #waiting: (() => void)[] = [];
  #freeTurns = MOST_THUMBNAILS_AT_ONCE;

  constructor(client: Client) {
    this.#client = client;
  }

  watch(shot: Shot, viewer: Viewer): () => void {
    const key = `${shot.filter}/${shot.writer}/${shot.kind}`;
    const preview = this.#running.get(key) ?? { viewers: new Set(), stop: new AbortController() };
    if (!this.#running.has(key)) void this.#repeat(shot, preview.viewers, preview.stop.signal);
    this.#running.set(key, preview);
    preview.viewers.add(viewer);
    return () => {
      preview.viewers.delete(viewer);
      if (preview.viewers.size > 0) return;
      preview.stop.abort();
      this.#running.delete(key);
    };
  }

  async #repeat({ filter, writer, kind }: Shot, viewers: Set<Viewer>, signal: AbortSignal): Promise<void> {
    const { width, intervalMs } = KINDS[kind];
    const take = () => this.#client.snapshot(filter, { writer, width, signal });
    while (!signal.aborted) {
      const interval = sleep(intervalMs);
      const picture = await (kind === 'thumbnail' ? this.#inTurn(take) : take())
        .then((jpeg) => createImageBitmap(jpeg))
        .catch((error: Error) => error);
      for (const viewer of viewers) viewer(picture);
      if (picture instanceof Error) await sleep(RETRY_MS);
      else picture.close();
      await interval;
    }
  }

  async #inTurn<T>(work: () => Promise<T>): Promise<T> {
    if (this.#freeTurns-- <= 0) await new Promise<void>((resolve) => this.#waiting.push(resolve));
    try {
      return await work();
    } finally {
      this.#freeTurns++;
      this.#waiting.shift()?.();
    }
  }
}
