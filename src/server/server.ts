import { MediaRoot } from '../control/media-root.js';
import { PipelineManager } from '../control/pipeline-manager.js';
import { openShow } from '../control/shows/open-show.js';
import type { Clock } from '../core/clock.js';
import { RtspServer } from '../transport/rtsp/server.js';
import { Access } from './access.js';
import { authority, type Endpoint, socketFailure } from './addresses.js';
import { takeToken } from './commands.js';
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
  readonly #control: ControlPort;
  readonly #http: HttpPort;
  readonly #rtsp: RtspServer;
  #closed: Promise<void> | undefined;

  private constructor(host: string, access: Access, mediaRoot: MediaRoot, clock: Clock | undefined) {
    this.#rtsp = new RtspServer(clock);
    this.#host = host;
    this.mediaRoot = mediaRoot;
    this.manager = new PipelineManager({ host, mediaRoot, rtspServer: this.#rtsp, clock });
    this.#http = new HttpPort(this.manager, access);
    this.#control = new ControlPort(async (request) => {
      const denial = access.checkToken(takeToken(request), 'as "token", beside "events" or "action"');
      return denial ? { error: denial.error } : this.manager.execute(request);
    });
  }

  /** Resolves when the show runs and every port listens. Otherwise it rejects, and leaves nothing open. */
  static async start(options: Partial<ServerOptions> = {}): Promise<Server> {
    const host = options.host ?? SERVER_DEFAULTS.host;
    if (host === '') throw new TypeError('host must not be empty: for every interface, use 0.0.0.0');
    const server = new Server(
      host,
      new Access({ ...options, host }),
      new MediaRoot(options.mediaRoot ?? SERVER_DEFAULTS.mediaRoot),
      options.clock,
    );
    if (options.onReport) server.manager.on('report', options.onReport);
    try {
      await server.#open(options);
    } catch (error) {
      await server.close();
      throw error;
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

  async #open(options: Partial<ServerOptions>): Promise<void> {
    const listen = async (
      option: keyof typeof PORTS,
      port: { listen(at: Endpoint): Promise<number> },
    ): Promise<void> => {
      const endpoint = { host: this.#host, port: options[option] ?? SERVER_DEFAULTS[option] };
      this.#ports[option] = await port.listen(endpoint).catch((cause) => {
        throw new ListenError(option, endpoint, cause);
      });
    };
    await listen('rtspPort', this.#rtsp);
    await openShow(this.manager, options);
    await listen('httpPort', this.#http);
    // The control port opens last, so that a health check that passes means that all is ready.
    await listen('controlPort', this.#control);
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
