// The fields of `getState` that the console reads from the filter types that it has panels for.
import type { FilterState, State } from '../../src/client/index.js';

export interface Rectangle {
  readonly x: number;
  readonly y: number;
  readonly width: number;
  readonly height: number;
}

export interface Channel extends Rectangle {
  readonly id: number;
  readonly layer: number;
  readonly opacity: number;
  readonly enabled: boolean;
  readonly fit: 'stretch' | 'contain' | 'cover';
}

interface Fields {
  videoMixer: { width: number; height: number; fps: number; channels: Channel[] };
  audioMixer: { masterGain: number; gains: { id: number; gain: number }[] };
  receiver: { sessions: { id: string | number; uri?: string; subsessions: { port: number }[] }[] };
  transmitter: {
    sessions: {
      id: string | number;
      name?: string;
      uri?: string;
      viewers?: number;
      ip?: string;
      port?: number;
    }[];
  };
}

export type Filter<T extends keyof Fields> = FilterState & Readonly<Fields[T]>;

export function filtersOf<T extends keyof Fields>({ filters }: Pick<State, 'filters'>, type: T): Filter<T>[] {
  return filters.filter((filter) => filter.type === type) as Filter<T>[];
}

export const isShown = ({ enabled, opacity }: Channel): boolean => enabled && opacity > 0;

/** Gives the lowest ids that nothing in `taken` has, one at each call. */
export function freeIds(taken: readonly { readonly id: number }[]): () => number {
  const used = new Set(taken.map(({ id }) => id));
  let id = 0;
  return () => {
    do id++;
    while (used.has(id));
    return id;
  };
}
