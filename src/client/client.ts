import type { Reply } from '../control/pipeline-manager.js';
import type { Show } from '../control/shows/show.js';
import type { Activity } from '../control/watching/activity.js';
import type { Camera } from '../control/watching/probe.js';
import type { State, Stream } from '../server/messages.js';
import type { Command } from './commands.js';
import { type Watchers, watch } from './watch.js';

/** The server refused a request. */
export class RequestError extends Error {
  override readonly name = 'RequestError';
  /** The HTTP status code. */
  readonly status: number;
  /** Its `results` say which commands of a list ran. */
  readonly reply: Reply;

  constructor(status: number, reply: Reply) {
    super(String(reply.error));
    this.status = status;
    this.reply = reply;
  }
}

/** Drives a Millrace server through its HTTP port. */
export class Client {
  readonly #base: URL;
  readonly #token: string | undefined;

  /** @param address of the HTTP port, such as `http://127.0.0.1:8080` */
  constructor(address: string | URL, { token }: { readonly token?: string | undefined } = {}) {
    this.#base = new URL(String(address).replace(/\/*$/, '/'));
    if (!/^https?:$/.test(this.#base.protocol))
      throw new TypeError('address must start with http:// or https://');
    this.#token = token;
  }

  /** Runs commands in order. It resolves once they are in effect, and rejects with a `RequestError`. */
  async run(commands: Command | readonly Command[], { atomic = false } = {}): Promise<Reply> {
    return this.#post('api/events', { events: [commands].flat(), atomic });
  }

  /** Has the server try an RTSP address, and changes nothing. It rejects with why that does not play. */
  probe(uri: string): Promise<Camera> {
    return this.#post('api/probe', { uri });
  }

  state(): Promise<State> {
    return this.#get('api/state');
  }

  activity(): Promise<Activity> {
    return this.#get('api/activity');
  }

  /** The graph as a show file, without passwords and stream keys. */
  show(): Promise<Show> {
    return this.#get('api/show');
  }

  openApi(): Promise<object> {
    return this.#get('api/openapi.json');
  }

  /** The dashers' manifests, with whole addresses. */
  async streams(): Promise<Stream[]> {
    const whole = (path: string | null): string | null => path && new URL(`.${path}`, this.#base).href;
    const streams = await this.#get<Stream[]>('streams');
    return streams.map((stream) => ({ ...stream, dash: whole(stream.dash), hls: whole(stream.hls) }));
  }

  /** A JPEG of a video writer's next picture, at most `width` wide. Writer -1 is the first with video. */
  async snapshot(
    filterId: number,
    { writer = -1, width, signal }: { writer?: number; width?: number; signal?: AbortSignal } = {},
  ): Promise<Blob> {
    const query = width === undefined ? '' : `?width=${width}`;
    return (
      await this.#fetch(`api/filters/${filterId}/writers/${writer}/snapshot.jpg${query}`, { signal })
    ).blob();
  }

  /** Hears what the server pushes, also across its restarts, until the returned function is called. */
  watch(watchers: Watchers): () => void {
    return watch(new URL('api/ws', this.#base), this.#token, watchers, () => this.streams());
  }

  async #get<T>(path: string): Promise<T> {
    return (await this.#fetch(path)).json() as Promise<T>;
  }

  async #post<T>(path: string, body: object): Promise<T> {
    return (await this.#fetch(path, { method: 'POST', body: JSON.stringify(body) })).json() as Promise<T>;
  }

  async #fetch(path: string, init: RequestInit = {}): Promise<Response> {
    const headers = {
      ...(init.body && { 'content-type': 'application/json' }),
      ...(this.#token && { authorization: `Bearer ${this.#token}` }),
    };
    const response = await fetch(new URL(path, this.#base), { ...init, headers }).catch((cause) => {
      throw init.signal?.aborted
        ? cause
        : new Error(`the server at ${this.#base.host} does not answer`, { cause });
    });
    if (response.ok) return response;
    // A proxy's refusal is not JSON.
    const reply = (await response.json().catch(() => undefined)) as Reply | undefined;
    throw new RequestError(
      response.status,
      reply?.error ? reply : { error: `HTTP status ${response.status}` },
    );
  }
}
