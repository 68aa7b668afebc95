import type { Cancel, Clock } from '../../core/clock.js';
import { type RtpPacket, sequenceDistance } from '../../protocols/rtp/packet.js';

const MOST_PACKETS_HELD = 2048;
const MOST_BYTES_HELD = 8 * 1024 * 1024;

interface Held {
  readonly packet: RtpPacket;
  readonly arrival: number;
}

/** Puts one source's packets in order. A packet waits only behind a gap, and for `latency` µs at most. */
export class JitterBuffer {
  readonly #clock: Clock;
  readonly #latency: number;
  readonly #deliver: (packet: RtpPacket, missing: number, now: number) => void;
  /** By sequence number, in order of arrival. */
  readonly #held = new Map<number, Held>();
  #bytes = 0;
  #next: number;
  #cancel: Cancel | undefined;

  /** @param deliver is told how many packets were given up just before each one */
  constructor(
    clock: Clock,
    latency: number,
    firstSequence: number,
    deliver: (packet: RtpPacket, missing: number, now: number) => void,
  ) {
    this.#clock = clock;
    this.#latency = latency;
    this.#next = firstSequence;
    this.#deliver = deliver;
  }

  /** How far ahead of the expected packet this one is. It is negative for one that is too late. */
  distance(packet: RtpPacket): number {
    return sequenceDistance(this.#next, packet.sequence);
  }

  /** Returns false for a duplicate or a packet that is too late. */
  push(packet: RtpPacket, now: number): boolean {
    const distance = this.distance(packet);
    if (distance < 0 || this.#held.has(packet.sequence)) return false;
    if (distance === 0 || this.#latency === 0) {
      this.#release(packet, now);
      return true;
    }
    this.#held.set(packet.sequence, { packet, arrival: now });
    this.#bytes += packet.payload.length;
    while (this.#held.size > MOST_PACKETS_HELD || this.#bytes > MOST_BYTES_HELD) this.#skipGap(now);
    this.#cancel ??= this.#clock.schedule(now + this.#latency, this.#expire);
    return true;
  }

  close(): void {
    this.#cancel?.();
    this.#held.clear();
  }

  /** Delivers a packet and those that were waiting for it. */
  #release(first: RtpPacket, now: number): void {
    for (let packet: RtpPacket | undefined = first; packet; packet = this.#held.get(this.#next)?.packet) {
      const missing = this.distance(packet);
      if (this.#held.delete(packet.sequence)) this.#bytes -= packet.payload.length;
      this.#next = (packet.sequence + 1) & 0xffff;
      this.#deliver(packet, missing, now);
    }
  }

  #skipGap(now: number): void {
    let sequence = this.#next;
    while (!this.#held.has(sequence)) sequence = (sequence + 1) & 0xffff;
    this.#release((this.#held.get(sequence) as Held).packet, now);
  }

  readonly #expire = (): void => {
    this.#cancel = undefined;
    const now = this.#clock.now();
    while (this.#held.size > 0) {
      const due = (this.#held.values().next().value as Held).arrival + this.#latency;
      if (due > now) {
        this.#cancel = this.#clock.schedule(due, this.#expire);
        return;
      }
      this.#skipGap(now);
    }
  };
}
