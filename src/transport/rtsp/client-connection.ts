import { connect, type Socket } from 'node:net';
import { type Clock, SECOND } from '../../core/clock.js';
import { asError } from '../../core/errors.js';
import type { RtspAddress } from '../../protocols/rtsp/address.js';
import { type Authorizer, authorizer, parseChallenges } from '../../protocols/rtsp/auth.js';
import {
  formatRequest,
  formatResponse,
  type OutgoingHeaders,
  type RtspRequest,
  type RtspResponse,
} from '../../protocols/rtsp/message.js';
import { RtspParser } from '../../protocols/rtsp/parser.js';
import { socketError } from '../socket-error.js';

const REPLY_TIMEOUT = 10 * SECOND;
const MOST_UNSENT_BYTES = 256 * 1024;

/** The server wants credentials other than those it was given. */
export class AuthenticationError extends Error {}

/** One TCP connection to an RTSP server. It matches replies to requests, and answers challenges. */
export class ClientConnection {
  readonly socket: Socket;
  /** Resolves with the reason once the connection is closed. */
  readonly closed: Promise<Error>;
  onPacket: (channel: number, data: Buffer) => void = () => {};
  readonly #clock: Clock;
  readonly #address: RtspAddress;
  readonly #userAgent: string;
  readonly #waiting = new Map<number, (reply: RtspResponse | Error) => void>();
  #authorize: Authorizer | undefined;
  #sequence = 0;
  #reason: Error | undefined;

  constructor(clock: Clock, address: RtspAddress, userAgent: string) {
    this.#clock = clock;
    this.#address = address;
    this.#userAgent = userAgent;
    const parser = new RtspParser({
      message: (message) => ('status' in message ? this.#takeReply(message) : this.#answer(message)),
      packet: (channel, data) => this.onPacket(channel, data),
    });
    this.socket = connect({ host: address.host, port: address.port, noDelay: true });
    this.socket.on('error', (cause) => this.close(socketError('reach the server', cause)));
    this.socket.on('data', (chunk) => {
      try {
        parser.push(chunk);
      } catch (thrown) {
        this.close(asError(thrown));
      }
    });
    this.closed = new Promise((resolve) => {
      this.socket.on('close', () => resolve(this.close(new Error('the server closed the connection'))));
    });
  }

  /** Resolves with any reply but a 401, which it answers or rejects with an AuthenticationError. */
  async request(method: string, uri: string, headers: OutgoingHeaders = {}): Promise<RtspResponse> {
    for (let attempt = 1; ; attempt++) {
      const reply = await this.#exchange(method, uri, headers);
      // Some cameras answer a wrong password so.
      if (reply.status === 403 && attempt > 1)
        throw new AuthenticationError('wrong user or password, or no right to this stream (403 Forbidden)');
      if (reply.status !== 401) return reply;
      const { credentials } = this.#address;
      if (!credentials) throw new AuthenticationError('the server needs a user and password in the address');
      const challenges = parseChallenges(reply.headers.get('www-authenticate') ?? '');
      const isStale = challenges.some(({ parameters }) => parameters.get('stale')?.toLowerCase() === 'true');
      if (attempt > (isStale ? 2 : 1))
        throw new AuthenticationError('wrong user or password (401 Unauthorized)');
      this.#authorize = authorizer(challenges, credentials);
      if (!this.#authorize)
        throw new AuthenticationError('the server offers neither Basic nor Digest authentication');
    }
  }

  /** Sends a request without waiting for its reply, and returns its CSeq. */
  send(method: string, uri: string, headers: OutgoingHeaders): number {
    const own = {
      CSeq: ++this.#sequence,
      'User-Agent': this.#userAgent,
      Authorization: this.#authorize?.(method, uri),
    };
    this.write(formatRequest(method, uri, { ...own, ...headers }));
    return this.#sequence;
  }

  write(data: Buffer | string): void {
    if (this.socket.writableLength > MOST_UNSENT_BYTES)
      this.close(new Error('the server has stopped reading'));
    if (!this.#reason) this.socket.write(data);
  }

  /** Returns the first reason given. */
  close(reason: Error): Error {
    this.#reason ??= reason;
    this.socket.destroy();
    for (const settle of this.#waiting.values()) settle(this.#reason);
    return this.#reason;
  }

  #exchange(method: string, uri: string, headers: OutgoingHeaders): Promise<RtspResponse> {
    const sequence = this.send(method, uri, headers);
    if (this.#reason) return Promise.reject(this.#reason);
    return new Promise((resolve, reject) => {
      const settle = (reply: RtspResponse | Error): void => {
        cancel();
        this.#waiting.delete(sequence);
        if (reply instanceof Error) reject(reply);
        else resolve(reply);
      };
      const cancel = this.#clock.schedule(this.#clock.now() + REPLY_TIMEOUT, () =>
        settle(new Error(`the server did not answer ${method} in ${REPLY_TIMEOUT / SECOND} s`)),
      );
      this.#waiting.set(sequence, settle);
    });
  }

  #takeReply(reply: RtspResponse): void {
    // A reply with no CSeq is taken to answer the oldest request.
    const sequence = reply.headers.get('cseq') ?? this.#waiting.keys().next().value;
    this.#waiting.get(Number(sequence))?.(reply);
  }

  #answer({ method, headers }: RtspRequest): void {
    const isPing = method === 'OPTIONS' || method === 'GET_PARAMETER';
    this.write(formatResponse(isPing ? 200 : 501, { CSeq: headers.get('cseq') }));
  }
}
