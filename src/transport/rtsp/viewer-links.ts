import { type Cancel, type Clock, MILLISECOND } from '../../core/clock.js';
import type { PacketTrain } from '../../protocols/rtp/packet-train.js';
import type { Pair } from '../../protocols/rtsp/headers.js';
import { interleave } from '../../protocols/rtsp/interleaved.js';
import type { PortPair } from '../rtp/port-pair.js';
import type { SocketWriter } from './socket-writer.js';

/** The way to one viewer. A `route` is the pair of channels or ports that the viewer chose for a track. */
export interface ViewerLink {
  readonly protocol: 'tcp' | 'udp';
  /** The bytes that have not yet left. */
  readonly backlog: number;
  sendMedia(train: PacketTrain, route: Pair): void;
  sendRtcp(data: Buffer, route: Pair): void;
  close(): void;
}

export class TcpLink implements ViewerLink {
  readonly protocol = 'tcp';
  readonly #writer: SocketWriter;

  constructor(writer: SocketWriter) {
    this.#writer = writer;
  }

  get backlog(): number {
    return this.#writer.backlog;
  }

  sendMedia(train: PacketTrain, route: Pair): void {
    this.#writer.write(train.interleaved(route[0]));
  }

  sendRtcp(data: Buffer, route: Pair): void {
    this.#writer.write(interleave(route[1], data));
  }

  close(): void {}
}

/** The cached start leaves at about 100 Mbit/s. All at once, it would overflow a player's socket buffer. */
const PACE = { bytes: 48 * 1024, interval: 4 * MILLISECOND };

export class UdpLink implements ViewerLink {
  readonly protocol = 'udp';
  readonly #clock: Clock;
  readonly #pair: PortPair;
  readonly #address: string;
  readonly #queue: { readonly train: PacketTrain; readonly port: number }[] = [];
  #backlog = 0;
  #caughtUp = false;
  #cancel: Cancel | undefined;

  constructor(clock: Clock, pair: PortPair, address: string) {
    this.#clock = clock;
    this.#pair = pair;
    this.#address = address;
  }

  get backlog(): number {
    return this.#backlog + this.#pair.rtp.getSendQueueSize();
  }

  sendMedia(train: PacketTrain, route: Pair): void {
    if (this.#caughtUp) {
      this.#pair.sendTrain(train, route[0], this.#address);
      return;
    }
    this.#queue.push({ train, port: route[0] });
    this.#backlog += train.data.length;
    this.#cancel ??= this.#clock.schedule(this.#clock.now(), this.#drain);
  }

  sendRtcp(data: Buffer, route: Pair): void {
    this.#pair.rtcp.send(data, route[1], this.#address);
  }

  close(): void {
    this.#cancel?.();
  }

  readonly #drain = (): void => {
    for (const floor = this.#backlog - PACE.bytes; this.#backlog > floor; ) {
      const next = this.#queue.shift();
      if (!next) break;
      this.#backlog -= next.train.data.length;
      this.#pair.sendTrain(next.train, next.port, this.#address);
    }
    this.#caughtUp = this.#queue.length === 0;
    if (!this.#caughtUp) this.#cancel = this.#clock.schedule(this.#clock.now() + PACE.interval, this.#drain);
  };
}
