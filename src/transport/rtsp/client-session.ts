import { type Cancel, type Clock, SECOND } from '../../core/clock.js';
import type { RtpMedia } from '../../protocols/rtp/payload-format.js';
import { type RtspAddress, resolveControl } from '../../protocols/rtsp/address.js';
import {
  DEFAULT_SESSION_TIMEOUT_SECONDS,
  formatTransport,
  parseRtpInfo,
  parseSession,
  parseTransports,
  type Transport,
} from '../../protocols/rtsp/headers.js';
import { interleave } from '../../protocols/rtsp/interleaved.js';
import type { OutgoingHeaders, RtspResponse } from '../../protocols/rtsp/message.js';
import { parseSdp } from '../../protocols/sdp/sdp.js';
import { PortPair } from '../rtp/port-pair.js';
import { REPORT_INTERVAL, type RtpReceiver, readableMedia } from '../rtp/rtp-receiver.js';
import { every } from '../time/every.js';
import { ClientConnection } from './client-connection.js';

const SILENCE_LIMIT = 5 * SECOND;
const FIRST_UDP_LIMIT = 3 * SECOND;
const WATCH_INTERVAL = SECOND / 4;

export interface SessionOptions {
  readonly clock: Clock;
  readonly userAgent: string;
  /** The longest wait for a missing UDP packet, in microseconds. */
  readonly latency: number;
  readonly keepAlive: boolean;
  /** Gives the receiver of a track that has been set up. `index` counts the tracks of the same medium. */
  readonly receiverFor: (media: RtpMedia, index: number) => RtpReceiver;
  readonly onWarning: (text: string) => void;
  /** Called when the first media arrives. */
  readonly onPlaying: () => void;
}

/** Media does not get through by this protocol, and may by the other. */
export class TransportError extends Error {}

export class Redirect extends Error {
  readonly location: string;

  constructor(location: string) {
    super('the server keeps redirecting');
    this.location = location;
  }
}

interface Track {
  readonly url: string;
  readonly receiver: RtpReceiver;
  readonly sendReport: () => void;
}

/** One attempt to play an address, from connecting until it fails. */
export class ClientSession {
  readonly #options: SessionOptions;
  readonly #uri: string;
  readonly #protocol: Transport['protocol'];
  readonly #connection: ClientConnection;
  readonly #tracks: Track[] = [];
  readonly #pairs: PortPair[] = [];
  readonly #channels = new Map<number, (data: Buffer) => void>();
  readonly #timers: Cancel[] = [];
  #control: string;
  #session: { id: string; timeoutSeconds: number } | undefined;

  constructor(options: SessionOptions, address: RtspAddress, protocol: Transport['protocol']) {
    this.#options = options;
    this.#uri = address.uri;
    this.#control = address.uri;
    this.#protocol = protocol;
    this.#connection = new ClientConnection(options.clock, address, options.userAgent);
    this.#connection.onPacket = (channel, data) => this.#channels.get(channel)?.(data);
  }

  /** Plays for as long as it can. It then frees all it took, and rejects with the reason. */
  async run(): Promise<never> {
    try {
      const offer = await this.#connection.request('OPTIONS', this.#uri);
      await this.#setUpTracks();
      await this.#play();
      this.#watch();
      if (this.#options.keepAlive) this.#keepAlive(offer.headers.get('public') ?? '');
      throw await this.#connection.closed;
    } finally {
      this.end(new Error('the session has ended'));
      for (const cancel of this.#timers) cancel();
      for (const { receiver } of this.#tracks) receiver.stop();
      await Promise.all([this.#connection.closed, ...this.#pairs.map((pair) => pair.close())]);
    }
  }

  /** Makes `run` reject. */
  end(reason: Error): void {
    if (this.#session) this.#connection.send('TEARDOWN', this.#control, { Session: this.#session.id });
    this.#connection.close(reason);
  }

  #request(method: string, uri: string, headers: OutgoingHeaders = {}): Promise<RtspResponse> {
    return this.#connection.request(method, uri, { ...headers, Session: this.#session?.id });
  }

  async #setUpTracks(): Promise<void> {
    const reply = await this.#request('DESCRIBE', this.#uri, { Accept: 'application/sdp' });
    const location = reply.headers.get('location');
    if (reply.status >= 300 && reply.status < 400 && location)
      throw new Redirect(resolveControl(this.#uri, location));
    if (reply.status !== 200) throw refusal('DESCRIBE', reply);
    const base = resolveControl(
      this.#uri,
      reply.headers.get('content-base') ?? reply.headers.get('content-location'),
    );
    const description = parseSdp(reply.body);
    this.#control = resolveControl(base, description.control);

    const counts = new Map<string, number>();
    const failures: Error[] = [];
    for (const track of description.tracks) {
      if (track.media.medium !== 'video' && track.media.medium !== 'audio') continue;
      let media: RtpMedia;
      try {
        media = readableMedia(track.media);
      } catch (thrown) {
        failures.push(thrown as Error);
        continue;
      }
      const index = counts.get(media.medium) ?? 0;
      counts.set(media.medium, index + 1);
      const failure = await this.#setUp(resolveControl(base, track.control), media, index);
      if (failure) failures.push(failure);
    }
    if (this.#tracks.length === 0) {
      throw (
        failures.find((each) => each instanceof TransportError) ??
        failures[0] ??
        new Error('the server offers no video or audio')
      );
    }
    for (const { message } of failures) this.#options.onWarning(`a track is left out: ${message}`);
  }

  /** Returns the server's refusal, if any. */
  async #setUp(url: string, media: RtpMedia, index: number): Promise<Error | undefined> {
    const { localAddress, remoteAddress: host } = this.#connection.socket;
    if (!localAddress || !host) throw await this.#connection.closed;
    const pair = this.#protocol === 'udp' ? await PortPair.open(localAddress) : undefined;
    if (pair) this.#pairs.push(pair);
    const channels = [2 * this.#tracks.length, 2 * this.#tracks.length + 1] as const;
    const wish: Transport = pair
      ? { protocol: 'udp', clientPorts: pair.ports }
      : { protocol: 'tcp', interleaved: channels };
    const reply = await this.#request('SETUP', url, { Transport: formatTransport(wish) });
    if (reply.status === 461)
      return new TransportError(`the server does not send over ${this.#protocol.toUpperCase()}`);
    if (reply.status !== 200) return refusal('SETUP', reply);
    const session = reply.headers.get('session');
    if (session) this.#session ??= parseSession(session);
    const [granted = wish] = parseTransports(reply.headers.get('transport') ?? '');

    const receiver = this.#options.receiverFor(media, index);
    let sendReport: () => void;
    if (pair && granted.protocol === 'udp') {
      receiver.start({ media, latency: this.#options.latency, session: this });
      sendReport = listenOnPorts(pair, granted, host, receiver);
      const warning = media.medium === 'video' && pair.bufferWarning;
      if (warning) this.#options.onWarning(warning);
    } else {
      // TCP does not reorder, so what is missing will never come.
      receiver.start({ media, latency: 0, session: this });
      const [rtp, rtcp] = granted.interleaved ?? channels;
      this.#channels.set(rtp, (data) => receiver.receiveRtp(data, host));
      this.#channels.set(rtcp, (data) => receiver.receiveRtcp(data));
      sendReport = () => this.#connection.write(interleave(rtcp, receiver.report()));
    }
    this.#tracks.push({ url, receiver, sendReport });
    return undefined;
  }

  async #play(): Promise<void> {
    const reply = await this.#request('PLAY', this.#control, { Range: 'npt=0.000-' });
    if (reply.status !== 200) throw refusal('PLAY', reply);
    // Servers give these addresses whole, relative, or with another name for the host.
    const lastPart = (url: string): string => url.slice(url.lastIndexOf('/') + 1);
    for (const { url, timestamp } of parseRtpInfo(reply.headers.get('rtp-info') ?? '')) {
      const track =
        this.#tracks.find((each) => each.url === url) ??
        this.#tracks.find((each) => lastPart(each.url) === lastPart(url));
      if (timestamp !== undefined) track?.receiver.setPlayTimestamp(timestamp);
    }
  }

  #watch(): void {
    const { clock, onPlaying } = this.#options;
    const started = clock.now();
    let playing = false;
    const check = (): void => {
      const heard = this.#tracks.flatMap(({ receiver }) => receiver.lastHeard ?? []);
      const silence = clock.now() - Math.max(started, ...heard);
      if (heard.length === 0 && this.#protocol === 'udp' && silence >= FIRST_UDP_LIMIT) {
        this.end(new TransportError('nothing arrives over UDP: a firewall may be in the way'));
      } else if (silence >= SILENCE_LIMIT)
        this.end(new Error(`no media came for ${SILENCE_LIMIT / SECOND} s`));
      else if (heard.length > 0 && !playing) {
        playing = true;
        onPlaying();
      }
    };
    const report = (): void => {
      for (const track of this.#tracks) track.sendReport();
    };
    this.#timers.push(every(clock, WATCH_INTERVAL, check), every(clock, REPORT_INTERVAL, report));
  }

  #keepAlive(offered: string): void {
    const timeout = Math.min(this.#session?.timeoutSeconds ?? Infinity, DEFAULT_SESSION_TIMEOUT_SECONDS);
    // Some servers answer OPTIONS without counting it as a sign of life.
    let method = offered.includes('GET_PARAMETER') ? 'GET_PARAMETER' : 'OPTIONS';
    const ping = async (): Promise<void> => {
      // Whether the session lives is judged by its media, since some cameras never answer while they play.
      const reply = await this.#request(method, this.#control).catch(() => undefined);
      if (reply && reply.status !== 200) method = 'OPTIONS';
    };
    this.#timers.push(every(this.#options.clock, (timeout * SECOND) / 2, ping));
  }
}

function refusal(method: string, { status, reason }: RtspResponse): Error {
  return new Error(`the server answered ${method} with ${status} ${reason}`.trim());
}

/** An RTP header with no payload. */
const EMPTY_PACKET = Buffer.from('800000000000000000000000', 'hex');

/** Feeds a receiver with what the server sends to a pair of ports. Returns how to send it a report. */
function listenOnPorts(
  pair: PortPair,
  { source, serverPorts }: Transport,
  host: string,
  receiver: RtpReceiver,
): () => void {
  pair.rtp.on('message', (data, { address }) => {
    if (address === host || address === source) receiver.receiveRtp(data, address);
  });
  pair.rtcp.on('message', (data, { address }) => {
    if (address === host || address === source) receiver.receiveRtcp(data);
  });
  if (!serverPorts) return () => {};
  const sendReport = (): void => pair.rtcp.send(receiver.report(), serverPorts[1], host);
  // Packets that go out first open the way back through NAT and firewalls.
  pair.rtp.send(EMPTY_PACKET, serverPorts[0], host);
  sendReport();
  return sendReport;
}
