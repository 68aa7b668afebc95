// What the HTTP API and the WebSocket carry. Types only, so that the client can share them.
import type { Health } from '../control/health.js';
import type { Reply } from '../control/pipeline-manager.js';
import type { Report } from '../control/reports.js';
import type { Activity } from '../control/watching/activity.js';
import type { Level } from '../control/watching/levels.js';

/** A filter as `getState` describes it. Its other fields depend on its type. */
export interface FilterState {
  readonly id: number;
  readonly type: string;
  readonly role: 'server' | 'regular';
  readonly health: Health;
  readonly [field: string]: unknown;
}

export interface PathState {
  readonly id: number;
  readonly originFilter: number;
  readonly originWriter: number;
  readonly destinationFilter: number;
  readonly destinationReader: number;
  /** Those in the middle. */
  readonly filters: readonly number[];
  /** In microseconds. */
  readonly avgDelay: number;
  /** Frames dropped. */
  readonly lostBlocs: number;
}

export interface State {
  readonly filters: readonly FilterState[];
  readonly paths: readonly PathState[];
}

/** A dasher's output. The paths of its manifests are null until they exist. */
export interface Stream {
  readonly id: number;
  readonly name: string;
  readonly dash: string | null;
  readonly hls: string | null;
}

/** What the server pushes, by the message's `type`. */
export interface Pushes {
  state: State;
  report: Report;
  activity: Activity;
  levels: { readonly levels: readonly Level[] };
}

export type Topic = keyof Pushes;

export type ServerMessage =
  | { [T in Topic]: { readonly type: T } & Pushes[T] }[Topic]
  | ({ readonly type: 'reply'; readonly id?: unknown; readonly status: number } & Reply);
