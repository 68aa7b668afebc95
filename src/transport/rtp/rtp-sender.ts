import { randomInt, randomUUID } from 'node:crypto';
import { type Clock, SECOND } from '../../core/clock.js';
import { buildGoodbye, buildSenderReport, parseRtcp, shortNtpTime } from '../../protocols/rtcp/rtcp.js';
import { payloadFormat } from '../../protocols/rtp/formats/index.js';
import { PacketTrain } from '../../protocols/rtp/packet-train.js';
import {
  type CodedStream,
  formatKey,
  type Packetizer,
  type RtpMedia,
} from '../../protocols/rtp/payload-format.js';
import { staticPayloadType } from '../../protocols/rtp/static-types.js';
import { BitrateMeter, Measure, type Summary } from './measures.js';

/** All that this process sends is on one timeline, and a shared name tells receivers so. */
const CNAME = `millrace-${randomUUID()}`;
const FIRST_DYNAMIC_TYPE = 96;
const LONGEST_ROUND_TRIP = 60 * SECOND;

export interface SendStats {
  readonly ssrc: number;
  readonly packets: number;
  /** In bits a second. */
  readonly bitrate: Summary;
  /** From 0 to 1. This and the rest come from the reports of all receivers. */
  readonly loss: Summary;
  /** In microseconds. */
  readonly jitter: Summary;
  /** In microseconds. */
  readonly roundTrip: Summary;
}

/** Turns one track's frames into RTP packets and sender reports, once for all receivers. It owns no socket. */
export class RtpSender {
  readonly ssrc = randomInt(2 ** 32);
  readonly #clock: Clock;
  readonly #track: number | undefined;
  readonly #timestampBase = randomInt(2 ** 32);
  readonly #bitrate = new BitrateMeter();
  readonly #loss = new Measure();
  readonly #jitter = new Measure();
  readonly #roundTrip = new Measure();
  #sequence = randomInt(2 ** 15);
  #format:
    | {
        readonly stream: CodedStream;
        readonly packetizer: Packetizer;
        readonly medium: string;
        readonly clockRate: number;
        readonly staticType: number | undefined;
      }
    | undefined;
  #frames = 0;
  #packets = 0;
  #octets = 0;

  /** @param track its number among the tracks of an RTSP session */
  constructor(clock: Clock, track?: number) {
    this.#clock = clock;
    this.#track = track;
  }

  /** A lone stream with no static type gets what hand-written SDP files expect: 96 for video and 97 for audio. */
  get payloadType(): number {
    return (
      this.#format?.staticType ??
      FIRST_DYNAMIC_TYPE + (this.#track ?? (this.#format?.medium === 'audio' ? 1 : 0))
    );
  }

  /** Absent until `configure`. */
  get media(): RtpMedia | undefined {
    return this.#format?.packetizer.media;
  }

  get nextSequence(): number {
    return this.#sequence;
  }

  get stats(): SendStats {
    return {
      ssrc: this.ssrc,
      packets: this.#packets,
      bitrate: this.#bitrate.summary,
      loss: this.#loss.summary,
      jitter: this.#jitter.summary,
      roundTrip: this.#roundTrip.summary,
    };
  }

  /** Sets the stream's format. Returns whether a description given out earlier no longer holds. */
  configure(stream: CodedStream, packetizerOf = payloadFormat(stream.codec).packetizer): boolean {
    const earlier = this.#format?.stream;
    if (earlier && formatKey(earlier) === formatKey(stream)) return false;
    const packetizer = packetizerOf(stream);
    const { medium, clockRate } = packetizer.media;
    this.#format = {
      stream,
      packetizer,
      medium,
      clockRate,
      staticType: packetizer.payloadType ?? staticPayloadType(packetizer.media),
    };
    return earlier !== undefined;
  }

  /** The RTP timestamp of a time on the clock. */
  timestampAt(time: number): number {
    return (this.#timestampBase + Math.round((time / SECOND) * (this.#format?.clockRate ?? 0))) >>> 0;
  }

  /** @param time when the frame is to be presented, on the clock */
  packetize(frame: Buffer, time: number): PacketTrain {
    const packetizer = this.#format?.packetizer;
    if (!packetizer) throw new Error('a frame came before its caps');
    const { payloadType, ssrc } = this;
    const train = new PacketTrain(
      {
        payloadType,
        ssrc,
        sequence: this.#sequence,
        timestamp: this.timestampAt(time),
        channel: 2 * (this.#track ?? 0),
      },
      (writer) => packetizer.packetize(frame, writer, this.#frames),
    );
    this.#sequence = (this.#sequence + train.ends.length) & 0xffff;
    if (train.ends.length > 0) this.#frames++;
    this.#packets += train.ends.length;
    this.#octets += train.payloadBytes;
    this.#bitrate.add(train.payloadBytes, this.#clock.now());
    return train;
  }

  report(): Buffer {
    const now = this.#clock.now();
    return buildSenderReport(this.ssrc, CNAME, {
      wallTime: this.#clock.epoch + now,
      timestamp: this.timestampAt(now),
      packets: this.#packets,
      octets: this.#octets,
    });
  }

  /** A last report, which tells receivers that the stream has ended. */
  goodbye(): Buffer {
    return Buffer.concat([this.report(), buildGoodbye(this.ssrc)]);
  }

  receiveRtcp(data: Buffer): void {
    for (const block of parseRtcp(data).flatMap(({ blocks }) => blocks)) {
      if (block.ssrc !== this.ssrc || !this.#format) continue;
      this.#loss.add(block.fractionLost / 256);
      this.#jitter.add((block.jitter / this.#format.clockRate) * SECOND);
      if (block.lastReport === 0) continue;
      const now = shortNtpTime(this.#clock.epoch + this.#clock.now());
      const roundTrip = (((now - block.lastReport - block.sinceLastReport) | 0) / 65536) * SECOND;
      if (Math.abs(roundTrip) < LONGEST_ROUND_TRIP) this.#roundTrip.add(Math.max(0, roundTrip));
    }
  }
}
