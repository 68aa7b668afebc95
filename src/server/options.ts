import type { Report } from '../control/reports.js';
import type { Clock } from '../core/clock.js';

/** A port of 0 lets the system choose a free one. */
export interface ServerOptions {
  /** The address that every port listens on. */
  readonly host: string;
  readonly controlPort: number;
  readonly httpPort: number;
  readonly rtspPort: number;
  /** The folder from which relative paths in commands start. */
  readonly mediaRoot: string;
  /** What commands and the HTTP API must come with. A `host` that is not loopback needs it. */
  readonly token?: string;
  /** Everybody who can reach `host` may drive the server, so it needs no token. */
  readonly trustedNetwork?: boolean;
  /** Names for the HTTP port, beside addresses, `localhost` and the machine's own. */
  readonly allowHost?: readonly string[];
  /** Sites whose pages may use the HTTP API, such as `https://panel.example.org`. */
  readonly allowOrigin?: readonly string[];
  /** A show file to run at the start. */
  readonly show?: string;
  /** A file that keeps the graph across restarts. When it exists, it is run in place of `show`. */
  readonly state?: string;
  /** Hears what the manager reports, from before the show runs. */
  readonly onReport?: (report: Report) => void;
  /** Media and delayed events run on it. The system's, unless given. */
  readonly clock?: Clock;
}

export const SERVER_DEFAULTS: ServerOptions = {
  host: '127.0.0.1',
  controlPort: 7777,
  httpPort: 8080,
  rtspPort: 8554,
  mediaRoot: '.',
};
