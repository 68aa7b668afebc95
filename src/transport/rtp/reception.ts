import { SECOND } from '../../core/clock.js';
import type { ReportBlock } from '../../protocols/rtcp/rtcp.js';
import { type RtpPacket, timestampDistance } from '../../protocols/rtp/packet.js';
import { BitrateMeter, Measure, type Summary } from './measures.js';

export interface ReceptionStats {
  readonly packets: number;
  /** Those that never came, or came too late. */
  readonly lost: number;
  /** Duplicates, latecomers and datagrams that are not of this stream. */
  readonly discarded: number;
  /** In bits a second. */
  readonly bitrate: Summary;
  /** From 0 to 1, in each second. The mean is over all packets. */
  readonly loss: Summary;
  /** Between packets, in microseconds. */
  readonly gap: Summary;
  /** As RFC 3550 defines it, in microseconds. */
  readonly jitter: Summary;
}

interface Counts {
  readonly packets: number;
  readonly lost: number;
}

/** Counts and times what arrives on one track, for users and for receiver reports. */
export class Reception {
  discarded = 0;
  readonly #bitrate = new BitrateMeter();
  readonly #loss = new Measure();
  readonly #gap = new Measure();
  readonly #jitters = new Measure();
  #packets = 0;
  #lost = 0;
  #atLastSecond: Counts = { packets: 0, lost: 0 };
  #atLastReport: Counts = this.#atLastSecond;
  #lostBeforeSource = 0;
  #highestSequence = 0;
  #clockRate = 1;
  #jitter = 0;
  #lastArrival: number | undefined;
  #lastTimestamp = 0;

  startSource(firstSequence: number, clockRate: number): void {
    this.#highestSequence = firstSequence - 1;
    this.#clockRate = clockRate;
    this.#lostBeforeSource = this.#lost;
    this.#lastArrival = undefined;
  }

  /** Takes each packet as it arrives. */
  arrived(packet: RtpPacket, now: number): void {
    if (this.#lastArrival !== undefined) {
      const gap = now - this.#lastArrival;
      const spacing = (timestampDistance(this.#lastTimestamp, packet.timestamp) / this.#clockRate) * SECOND;
      this.#gap.add(gap);
      // A jump in the timestamps is not jitter.
      if (Math.abs(spacing) < gap + SECOND) this.#jitter += (Math.abs(gap - spacing) - this.#jitter) / 16;
      this.#jitters.add(this.#jitter);
    }
    this.#lastArrival = now;
    this.#lastTimestamp = packet.timestamp;
    if (!this.#bitrate.add(packet.payload.length, now)) return;
    this.#loss.add(this.#lossSince(this.#atLastSecond));
    this.#atLastSecond = { packets: this.#packets, lost: this.#lost };
  }

  /** Takes each packet as it leaves the jitter buffer. */
  delivered(missing: number): void {
    this.#packets++;
    this.#lost += missing;
    this.#highestSequence += missing + 1;
  }

  /** The counts for a receiver report. It starts the next reporting interval. */
  report(): Pick<ReportBlock, 'fractionLost' | 'packetsLost' | 'highestSequence' | 'jitter'> {
    const fractionLost = Math.floor(this.#lossSince(this.#atLastReport) * 256);
    this.#atLastReport = { packets: this.#packets, lost: this.#lost };
    return {
      fractionLost,
      packetsLost: this.#lost - this.#lostBeforeSource,
      highestSequence: this.#highestSequence,
      jitter: (this.#jitter / SECOND) * this.#clockRate,
    };
  }

  get stats(): ReceptionStats {
    return {
      packets: this.#packets,
      lost: this.#lost,
      discarded: this.discarded,
      bitrate: this.#bitrate.summary,
      loss: { ...this.#loss.summary, mean: this.#lossSince({ packets: 0, lost: 0 }) },
      gap: this.#gap.summary,
      jitter: this.#jitters.summary,
    };
  }

  #lossSince(earlier: Counts): number {
    const lost = this.#lost - earlier.lost;
    return lost === 0 ? 0 : lost / (lost + this.#packets - earlier.packets);
  }
}
