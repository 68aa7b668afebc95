import type { RtspServer } from '../transport/rtsp/server.js';
import type { MediaRoot } from './media-root.js';

/** What the server lends to its stages. */
export interface StageContext {
  /** The address that sockets bind to. */
  readonly host: string;
  readonly mediaRoot: MediaRoot;
  /** Shared by all transmitters. */
  readonly rtspServer: RtspServer;
}
