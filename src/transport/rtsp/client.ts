import { SECOND } from '../../core/clock.js';
import { asError } from '../../core/errors.js';
import { safeAddress } from '../../protocols/address.js';
import { parseRtspAddress, type RtspAddress } from '../../protocols/rtsp/address.js';
import type { Transport } from '../../protocols/rtsp/headers.js';
import { Backoff } from '../time/backoff.js';
import { AuthenticationError } from './client-connection.js';
import { ClientSession, Redirect, type SessionOptions, TransportError } from './client-session.js';

/** Cameras lock an account after a few quick failures. */
const RETRY_AFTER_REFUSAL = 30 * SECOND;
const MOST_REDIRECTS = 5;

export interface RtspClientOptions extends SessionOptions {
  readonly address: RtspAddress;
  /** `auto` starts with UDP, and changes over when a protocol is refused or brings nothing. */
  readonly transport: Transport['protocol'] | 'auto';
  /** Called each time an attempt fails. The error names the address, and never the password. */
  readonly onFailure: (error: Error) => void;
}

/** Plays an RTSP address from now until it is closed, and connects again whenever that fails. */
export class RtspClient {
  readonly #options: RtspClientOptions;
  readonly #closing = new AbortController();
  readonly #finished: Promise<void>;
  #protocol: Transport['protocol'];
  #session: ClientSession | undefined;
  readonly #backoff = new Backoff();

  constructor(options: RtspClientOptions) {
    const onPlaying = (): void => {
      this.#backoff.reset();
      options.onPlaying();
    };
    this.#options = { ...options, onPlaying };
    this.#protocol = options.transport === 'tcp' ? 'tcp' : 'udp';
    this.#finished = this.#run();
  }

  /** The protocol in use, or next to be tried. */
  get protocol(): Transport['protocol'] {
    return this.#protocol;
  }

  /** Resolves once no socket or timer is left. */
  close(): Promise<void> {
    this.#closing.abort();
    this.#session?.end(new Error('the client was closed'));
    return this.#finished;
  }

  async #run(): Promise<void> {
    const { clock, address, transport, onFailure } = this.#options;
    const { signal } = this.#closing;
    while (!signal.aborted) {
      const failure = await this.#attempt(address, MOST_REDIRECTS).catch(asError);
      if (signal.aborted) return;
      if (transport === 'auto' && failure instanceof TransportError) {
        this.#protocol = this.#protocol === 'udp' ? 'tcp' : 'udp';
        if (this.#protocol === 'tcp') continue;
      }
      onFailure(new Error(`${safeAddress(address.uri)}: ${failure.message}`));
      const wait = failure instanceof AuthenticationError ? RETRY_AFTER_REFUSAL : this.#backoff.next();
      await clock.waitUntil(clock.now() + wait, signal);
    }
  }

  async #attempt(address: RtspAddress, redirectsLeft: number): Promise<never> {
    this.#session = new ClientSession(this.#options, address, this.#protocol);
    try {
      return await this.#session.run();
    } catch (thrown) {
      if (!(thrown instanceof Redirect) || redirectsLeft === 0 || this.#closing.signal.aborted) throw thrown;
      const next = parseRtspAddress(thrown.location);
      // A password is for the host that it was written for.
      const credentials = next.credentials ?? (next.host === address.host ? address.credentials : undefined);
      return this.#attempt({ ...next, credentials }, redirectsLeft - 1);
    }
  }
}
