import { isIPv6 } from 'node:net';
import type { Cancel, Clock } from '../../core/clock.js';
import { buildSdp } from '../../protocols/sdp/sdp.js';
import { socketError } from '../socket-error.js';
import { every } from '../time/every.js';
import { PortPair, resolveHost } from './port-pair.js';
import { REPORT_INTERVAL } from './rtp-receiver.js';
import { RtpSender } from './rtp-sender.js';

export interface UdpOutputOptions {
  readonly clock: Clock;
  readonly host: string;
  readonly port: number;
  /** Called when sending starts to fail, and with nothing when it works again. */
  readonly onTrouble: (error: Error | undefined) => void;
}

/** Stays off the network when the destination is this machine. */
function localAddressFor(destination: string): string {
  if (isIPv6(destination)) return destination === '::1' ? '::1' : '::';
  return destination.startsWith('127.') ? '127.0.0.1' : '0.0.0.0';
}

/** Sends one track as plain RTP to one address, with sender reports to the next port. */
export class UdpOutput {
  readonly sender: RtpSender;
  readonly #options: UdpOutputOptions;
  readonly #address: string;
  readonly #pair: PortPair;
  #cancelReports: Cancel | undefined;
  #failing = false;

  private constructor(options: UdpOutputOptions, address: string, pair: PortPair) {
    this.sender = new RtpSender(options.clock);
    this.#options = options;
    this.#address = address;
    this.#pair = pair;
    pair.rtcp.on('message', (data) => this.sender.receiveRtcp(data));
  }

  static async open(options: UdpOutputOptions): Promise<UdpOutput> {
    const address = await resolveHost(options.host);
    return new UdpOutput(options, address, await PortPair.open(localAddressFor(address)));
  }

  /** What a player needs to receive the stream. Absent until the format is known. */
  get sdp(): string | undefined {
    const { media, payloadType } = this.sender;
    const { port } = this.#options;
    return (
      media && buildSdp({ name: 'Millrace', address: this.#address, tracks: [{ media, payloadType, port }] })
    );
  }

  send(frame: Buffer, time: number): void {
    const train = this.sender.packetize(frame, time);
    if (!this.#cancelReports) {
      this.#cancelReports = every(this.#options.clock, REPORT_INTERVAL, () => this.#report());
      this.#report();
    }
    this.#pair.sendTrain(train, this.#options.port, this.#address);
  }

  async close(): Promise<void> {
    if (this.#cancelReports) {
      this.#cancelReports();
      await new Promise((sent) =>
        this.#pair.rtcp.send(this.sender.goodbye(), this.#options.port + 1, this.#address, sent),
      );
    }
    await this.#pair.close();
  }

  /** Reports take the same route as the media, so their fate shows whether it can be sent. */
  #report(): void {
    this.#pair.rtcp.send(this.sender.report(), this.#options.port + 1, this.#address, (cause) => {
      if (this.#failing === Boolean(cause)) return;
      this.#failing = Boolean(cause);
      this.#options.onTrouble(cause ? socketError(`send RTP to ${this.#address}`, cause) : undefined);
    });
  }
}
