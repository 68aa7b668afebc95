import { MediaRoot } from '../control/media-root.js';
import { PipelineManager } from '../control/pipeline-manager.js';
import type { Clock } from '../core/clock.js';
import { RtspServer } from '../transport/rtsp/server.js';
import { authority, type Endpoint, socketFailure } from './addresses.js';
import { ControlPort } from './control-port.js';
import { HttpPort } from './http-port.js';
import { SERVER_DEFAULTS, type ServerOptions } from './options.js';

export type { ServerOptions };

const PORTS = {
  controlPort: 'commands (--control-port)',
  httpPort: 'HTTP (--http-port)',
  rtspPort: 'RTSP (--rtsp-port)',
};

/** One of the server's ports could not be opened. `option` says which. */
export class ListenError extends Error {
  override readonly name = 'ListenError';

  constructor(
    readonly option: keyof typeof PORTS,
    endpoint: Endpoint,
    cause: unknown,
  ) {
    super(`cannot listen on ${authority(endpoint)} for ${PORTS[option]}: ${socketFailure(cause)}`, { cause });
  }
}

/** A pipeline manager, and the ports through which it is driven and watched. */
export class Server {
  /** Runs the same requests as the control port, and reports what goes wrong on air. */
  readonly manager: PipelineManager;
  readonly mediaRoot: MediaRoot;
  readonly #host: string;
  readonly #ports = { controlPort: 0, httpPort: 0, rtspPort: 0 };
  readonly #control = new ControlPort((request) => this.manager.execute(request));
  readonly #http = new HttpPort(() => this.manager.publications());
  readonly #rtsp: RtspServer;
  #closed: Promise<void> | undefined;

  private constructor(host: string, mediaRoot: MediaRoot, clock: Clock | undefined) {
    this.#rtsp = new RtspServer(clock);
    this.#host = host;
    this.mediaRoot = mediaRoot;
    this.manager = new PipelineManager({ host, mediaRoot, rtspServer: this.#rtsp, clock });
  }

  /** Resolves when every port listens. If one cannot, it rejects with a `ListenError` and leaves none open. */
  static async start(options: Partial<ServerOptions> = {}): Promise<Server> {
    const host = options.host ?? SERVER_DEFAULTS.host;
    if (host === '') throw new TypeError('host must not be empty: for every interface, use 0.0.0.0');
    const server = new Server(
      host,
      new MediaRoot(options.mediaRoot ?? SERVER_DEFAULTS.mediaRoot),
      options.clock,
    );
    // The control port opens last, so that a health check that passes means that all is ready.
    const listeners = [
      ['rtspPort', server.#rtsp],
      ['httpPort', server.#http],
      ['controlPort', server.#control],
    ] as const;
    for (const [option, listener] of listeners) {
      const endpoint = { host, port: options[option] ?? SERVER_DEFAULTS[option] };
      try {
        server.#ports[option] = await listener.listen(endpoint);
      } catch (cause) {
        await server.close();
        throw new ListenError(option, endpoint, cause);
      }
    }
    return server;
  }

  /** Where the server listens, with the ports that the system chose. */
  get addresses(): { readonly control: Endpoint; readonly http: Endpoint; readonly rtsp: Endpoint } {
    const host = this.#host;
    return {
      control: { host, port: this.#ports.controlPort },
      http: { host, port: this.#ports.httpPort },
      rtsp: { host, port: this.#ports.rtspPort },
    };
  }

  /** Answers the commands that are running, finishes the outputs, and closes every socket. */
  close(): Promise<void> {
    this.#closed ??= this.#close();
    return this.#closed;
  }

  async #close(): Promise<void> {
    try {
      await this.#control.close();
      await this.manager.close();
    } finally {
      await Promise.all([this.#http.close(), this.#rtsp.close()]);
    }
  }
}
