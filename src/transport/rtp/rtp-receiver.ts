import { randomInt, randomUUID } from 'node:crypto';
import { MILLISECOND, SECOND } from '../../core/clock.js';
import { buildReceiverReport, parseRtcp, type RtcpReport } from '../../protocols/rtcp/rtcp.js';
import { payloadFormat } from '../../protocols/rtp/formats/index.js';
import { isRtcp, parseRtp, type RtpPacket } from '../../protocols/rtp/packet.js';
import {
  type Depacketizer,
  MAX_FRAME_SIZE,
  PIECE_COST,
  type RtpMedia,
} from '../../protocols/rtp/payload-format.js';
import { MultiplexTimeline } from '../time/multiplex-timeline.js';
import { type TimelineOptions, TrackTimeline } from '../time/track-timeline.js';
import { JitterBuffer } from './jitter-buffer.js';
import { Reception, type ReceptionStats } from './reception.js';

/** How often RTCP reports are sent, in microseconds. */
export const REPORT_INTERVAL = 2.5 * SECOND;

/** A larger step in sequence numbers means that the sender has started again (RFC 3550, A.1). */
const LARGEST_GAP = 3000;
/** Another source takes over only when the present one has been silent this long. */
const TAKEOVER_SILENCE = 250 * MILLISECOND;
const TAKEOVER_PACKETS = { newSsrc: 2, sameSsrc: 8 };
const MOST_CANDIDATE_PACKETS = 512;
const MOST_EARLY_REPORTS = 8;

export interface ReceiveSetup {
  readonly media: RtpMedia;
  /** The longest wait for a missing packet, in microseconds. */
  readonly latency: number;
  /** Tracks of one session stay in sync. Tracks without one stay in sync with others from their host. */
  readonly session?: object | string | undefined;
}

export interface ReceiverOptions extends TimelineOptions {
  readonly onWarning: (text: string) => void;
}

interface Source {
  readonly ssrc: number;
  readonly payloadType: number;
  readonly buffer: JitterBuffer;
  readonly depacketizer: Depacketizer;
  lastHeard: number;
  /** The latest timestamp, and how much has come with it since the last whole frame. */
  timestamp: number;
  frameSize: number;
  unusableSince?: number | undefined;
  lastReport?: { readonly shortTime: number; readonly arrival: number };
}

/** A described stream with its medium and clock rate filled in. It throws when the stream cannot be read. */
export function readableMedia(media: Omit<RtpMedia, 'medium'>): RtpMedia {
  const format = payloadFormat(media.encoding);
  const clockRate = media.clockRate || format.clockRate;
  if (!clockRate || clockRate < 1000 || clockRate > 10_000_000) {
    throw new Error(`${format.encoding} needs its clock rate in Hz, from 1000 to 10000000`);
  }
  const complete = { ...media, medium: format.medium, encoding: format.encoding, clockRate };
  format.depacketizer(complete, () => {});
  return complete;
}

/** Turns one track's RTP and RTCP packets into timed frames. It outlives its senders, and owns no socket. */
export class RtpReceiver {
  readonly #options: ReceiverOptions;
  readonly #reception = new Reception();
  readonly #identity = { ssrc: randomInt(2 ** 32), cname: randomUUID() };
  /** Sender reports that came before their source's first packet, by SSRC. */
  readonly #earlyReports = new Map<number, RtcpReport>();
  #timeline: TrackTimeline | MultiplexTimeline;
  #setup: ReceiveSetup | undefined;
  #source: Source | undefined;
  /** Packets that do not fit the present source, and may be the start of the next one. */
  #candidates: RtpPacket[] = [];
  #playTimestamp: number | undefined;
  #now = 0;

  constructor(options: ReceiverOptions) {
    this.#options = options;
    this.#timeline = new TrackTimeline(options);
  }

  get stats(): ReceptionStats {
    return this.#reception.stats;
  }

  /** When the present source last sent a packet. Absent before the first one since `start`. */
  get lastHeard(): number | undefined {
    return this.#source?.lastHeard;
  }

  /** Since when its packets have made no frame. */
  get unusableSince(): number | undefined {
    return this.#source?.unusableSince;
  }

  /** Waits for a new source. The media must have passed `readableMedia`. */
  start(setup: ReceiveSetup): void {
    this.stop();
    this.#setup = setup;
    const Timeline = payloadFormat(setup.media.encoding).multiplexed ? MultiplexTimeline : TrackTimeline;
    if (!(this.#timeline instanceof Timeline)) this.#timeline = new Timeline(this.#options);
  }

  stop(): void {
    this.#source?.buffer.close();
    this.#timeline.stop();
    this.#earlyReports.clear();
    this.#candidates = [];
    this.#setup = undefined;
    this.#source = undefined;
    this.#playTimestamp = undefined;
  }

  /** Takes the `rtptime` of RTP-Info. */
  setPlayTimestamp(timestamp: number): void {
    if (this.#source) this.#timeline.setPlayTimestamp(timestamp);
    else this.#playTimestamp = timestamp;
  }

  receiveRtp(data: Buffer, host: string): void {
    if (!this.#setup) return;
    const packet = parseRtp(data);
    if (!packet) {
      if (!isRtcp(data) || !this.receiveRtcp(data)) this.#reception.discarded++;
      return;
    }
    const now = this.#options.clock.now();
    const source = this.#source ?? this.#adopt(this.#setup, packet, host);
    if (this.#accept(source, packet, now)) {
      if (this.#candidates.length > 0) this.#candidates = [];
      return;
    }
    this.#reception.discarded++;
    const candidates = this.#candidates;
    if (candidates[0]?.ssrc !== packet.ssrc || candidates.length === MOST_CANDIDATE_PACKETS)
      candidates.length = 0;
    const needed = packet.ssrc === source.ssrc ? TAKEOVER_PACKETS.sameSsrc : TAKEOVER_PACKETS.newSsrc;
    if (candidates.push(packet) < needed || now - source.lastHeard < TAKEOVER_SILENCE) return;

    const successor = this.#adopt(this.#setup, candidates[0] ?? packet, host);
    for (const early of candidates.splice(0))
      if (this.#accept(successor, early, now)) this.#reception.discarded--;
  }

  /** Returns whether the packet held a report from the present source, or from one that may follow it. */
  receiveRtcp(data: Buffer): boolean {
    const reports = parseRtcp(data).filter((report) => report.sender);
    for (const report of reports) {
      if (report.ssrc === this.#source?.ssrc) this.#applyReport(this.#source, report);
      else {
        if (this.#earlyReports.size === MOST_EARLY_REPORTS) this.#earlyReports.clear();
        this.#earlyReports.set(report.ssrc, report);
      }
    }
    return reports.length > 0;
  }

  /** The next receiver report. */
  report(): Buffer {
    const { ssrc, cname } = this.#identity;
    if (!this.#source) return buildReceiverReport(ssrc, cname, []);
    const { lastReport } = this.#source;
    const block = {
      ...this.#reception.report(),
      ssrc: this.#source.ssrc,
      lastReport: lastReport?.shortTime ?? 0,
      sinceLastReport: lastReport ? ((this.#options.clock.now() - lastReport.arrival) / SECOND) * 65536 : 0,
    };
    return buildReceiverReport(ssrc, cname, [block]);
  }

  #accept(source: Source, packet: RtpPacket, now: number): boolean {
    if (packet.ssrc !== source.ssrc || source.buffer.distance(packet) > LARGEST_GAP) return false;
    if (!source.buffer.push(packet, now)) return false;
    source.lastHeard = now;
    this.#reception.arrived(packet, now);
    return true;
  }

  #adopt({ media, latency, session }: ReceiveSetup, first: RtpPacket, host: string): Source {
    const { clock } = this.#options;
    this.#source?.buffer.close();
    this.#timeline.restart(session ?? `host ${host}`, media.clockRate);
    this.#reception.startSource(first.sequence, media.clockRate);
    const source: Source = {
      ssrc: first.ssrc,
      payloadType: first.payloadType,
      buffer: new JitterBuffer(clock, latency, first.sequence, (packet, missing, now) =>
        this.#deliver(source, packet, missing, now),
      ),
      depacketizer: payloadFormat(media.encoding).depacketizer(media, (frame) => {
        source.unusableSince = undefined;
        source.frameSize = 0;
        this.#timeline.push(frame, this.#now);
      }),
      lastHeard: clock.now(),
      timestamp: first.timestamp,
      frameSize: 0,
    };
    this.#source = source;
    const early = this.#earlyReports.get(source.ssrc);
    this.#earlyReports.clear();
    if (early) this.#applyReport(source, early);
    if (this.#playTimestamp !== undefined) this.#timeline.setPlayTimestamp(this.#playTimestamp);
    this.#playTimestamp = undefined;
    return source;
  }

  #deliver(source: Source, packet: RtpPacket, missing: number, now: number): void {
    this.#reception.delivered(missing);
    if (missing > 0) {
      source.depacketizer.lose();
      this.#timeline.markLoss();
    }
    if (packet.payloadType !== source.payloadType) return;
    this.#now = now;
    source.unusableSince ??= now;
    this.#timeline.beginPacket();
    this.#watchFrameSize(source, packet);
    source.depacketizer.push(packet);
  }

  /** Each depacketizer drops such a frame itself, but cannot say so. */
  #watchFrameSize(source: Source, { timestamp, payload }: RtpPacket): void {
    const before = timestamp === source.timestamp ? source.frameSize : 0;
    source.timestamp = timestamp;
    source.frameSize = before + payload.length + PIECE_COST;
    if (before > MAX_FRAME_SIZE || source.frameSize <= MAX_FRAME_SIZE) return;
    this.#timeline.markLoss();
    this.#options.onWarning(
      `a frame was dropped: it needs more than ${MAX_FRAME_SIZE / 2 ** 20} MiB to put together`,
    );
  }

  #applyReport(source: Source, { sender }: RtcpReport): void {
    if (!sender) return;
    source.lastReport = { shortTime: sender.shortTime, arrival: this.#options.clock.now() };
    this.#timeline.setReport(sender);
  }
}
