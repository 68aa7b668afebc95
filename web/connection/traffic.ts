import type { Activity, Link } from '../../src/client/index.js';

/** Rates are taken over this long, so that they stand still enough to be read. */
const WINDOW_MS = 3500;
const SHORTEST_MS = 800;

export interface Flow extends Link {
  /** Frames and bits a second. Absent on a link too new to tell. */
  readonly rate?: { readonly frames: number; readonly bits: number };
}

export interface Traffic {
  readonly flows: readonly Flow[];
  readonly filters: Activity['filters'];
}

export const linkKey = ({ to, reader }: Pick<Link, 'to' | 'reader'>): string => `${to}/${reader}`;

/** Turns the server's counts into rates. */
export class TrafficMeter {
  #past: { readonly time: number; readonly links: ReadonlyMap<string, Link> }[] = [];

  read({ time, links, filters }: Activity): Traffic {
    this.#past = this.#past.filter((earlier) => time - earlier.time < WINDOW_MS);
    const flows = links.map((link) => ({ ...link, rate: this.#rateOf(link, time) }));
    this.#past.push({ time, links: new Map(links.map((link) => [linkKey(link), link])) });
    return { flows, filters };
  }

  #rateOf(link: Link, now: number): Flow['rate'] {
    for (const { time, links } of this.#past) {
      const before = links.get(linkKey(link));
      if (!before || before.frames > link.frames || now - time < SHORTEST_MS) continue;
      const seconds = (now - time) / 1000;
      return {
        frames: (link.frames - before.frames) / seconds,
        bits: (8 * (link.bytes - before.bytes)) / seconds,
      };
    }
    return undefined;
  }
}
