import { type Cancel, type Clock, MILLISECOND, SECOND } from '../../core/clock.js';
import type { SenderInfo } from '../../protocols/rtcp/rtcp.js';
import { timestampDistance } from '../../protocols/rtp/packet.js';
import type { CodedStream, Medium, RtpFrame } from '../../protocols/rtp/payload-format.js';
import { DecodeOrder } from './decode-order.js';
import { type SenderSync, TrackTiming } from './sender-sync.js';

/** A frame with its times on our clock, in microseconds. */
export interface TimedFrame {
  readonly data: Buffer;
  readonly stream: CodedStream;
  readonly pts: number;
  readonly dts: number;
  readonly duration: number | undefined;
  readonly keyframe: boolean;
  readonly discont: boolean;
}

export interface TimelineOptions {
  readonly clock: Clock;
  readonly sync: SenderSync;
  readonly medium: Medium;
  readonly onFrame: (frame: TimedFrame) => void;
}

/**
 * A stream often opens with a burst of old frames. Its first frames wait this long, so that the offset is
 * taken from a fresh one and the burst does not become a lasting delay.
 */
const SETTLING_TIME = 100 * MILLISECOND;
const MOST_FRAMES_SETTLING = 1000;
const JUMP_BACK = SECOND;
const JUMP_FORWARD = 3 * SECOND;
const LEAST_SPACING = MILLISECOND;

/** An unbroken run of one source's timestamps. */
interface Run {
  readonly timing: TrackTiming;
  readonly order: DecodeOrder;
  /** The latest timestamp, unwrapped. */
  ticks: number;
  /** Present until the offset is chosen. */
  settling: { readonly frames: TimedFrame[]; readonly cancel: Cancel } | undefined;
  stepsSeen: number;
}

/** Moves one track's frames from RTP time to the clock. Decoding times always rise, whatever the sender does. */
export class TrackTimeline {
  readonly #options: TimelineOptions;
  #sender: object | string = this;
  #clockRate = 90000;
  #run: Run | undefined;
  #report: SenderInfo | undefined;
  #playTimestamp: number | undefined;
  #packetStart: number | undefined;
  #lastDts = -Infinity;
  #discont = false;

  constructor(options: TimelineOptions) {
    this.#options = options;
  }

  /** Starts on a source whose timestamps have nothing to do with those before. */
  restart(sender: object | string, clockRate: number): void {
    this.stop();
    this.#sender = sender;
    this.#clockRate = clockRate;
  }

  /** Forgets the source, and drops the frames that still wait. */
  stop(): void {
    if (this.#run) {
      this.#run.settling?.cancel();
      this.#options.sync.delete(this.#run.timing);
    }
    this.#run = undefined;
    this.#report = undefined;
    this.#playTimestamp = undefined;
    this.#discont = this.#lastDts > -Infinity;
  }

  setReport(report: SenderInfo): void {
    this.#report = report;
    this.#applyReferences();
  }

  /** Sets the timestamp at which play began, which is the same moment in all tracks of a session. */
  setPlayTimestamp(timestamp: number): void {
    this.#playTimestamp = timestamp;
    this.#applyReferences();
  }

  /** Says that the frames up to the next call come from one packet. */
  beginPacket(): void {
    this.#packetStart = undefined;
  }

  /** Says that something is missing before the next frame. */
  markLoss(): void {
    this.#discont = true;
  }

  push(frame: RtpFrame, now: number): void {
    const run = this.#runFor(frame, now);
    const { data, stream, keyframe } = frame;
    run.ticks += timestampDistance(run.ticks, frame.timestamp);
    const pts = this.#microseconds(run.ticks);
    const dts = run.order.next(pts, stream.reorderDepth ?? 0);
    const duration =
      frame.duration === undefined ? undefined : Math.round(this.#microseconds(frame.duration));
    this.#packetStart ??= dts;
    run.timing.transit.add(now, now - dts, dts - this.#packetStart);
    run.timing.lastArrival = now;
    run.timing.frameDuration = duration ?? 0;

    const unmapped = { data, stream, pts, dts, duration, keyframe, discont: this.#discont };
    this.#discont = false;
    if (!run.settling) this.#emit(run, unmapped, now);
    else if (run.settling.frames.push(unmapped) >= MOST_FRAMES_SETTLING) this.#settle(run);
  }

  #runFor({ timestamp }: RtpFrame, now: number): Run {
    const { clock, medium } = this.#options;
    const current = this.#run;
    if (current) {
      const advance = this.#microseconds(timestampDistance(current.ticks, timestamp));
      if (advance > -JUMP_BACK && advance - (now - current.timing.lastArrival) < JUMP_FORWARD) return current;
      this.#settle(current);
      this.stop();
    }
    const run: Run = {
      timing: new TrackTiming(medium, this.#sender),
      order: new DecodeOrder(),
      ticks: timestamp,
      settling: { frames: [], cancel: clock.schedule(now + SETTLING_TIME, () => this.#settle(run)) },
      stepsSeen: 0,
    };
    this.#run = run;
    this.#applyReferences();
    return run;
  }

  #settle(run: Run): void {
    const { settling } = run;
    if (!settling) return;
    settling.cancel();
    run.settling = undefined;
    this.#options.sync.add(run.timing);
    const now = this.#options.clock.now();
    for (const frame of settling.frames) if (run === this.#run) this.#emit(run, frame, now);
  }

  #emit(run: Run, frame: TimedFrame, now: number): void {
    const offset = this.#options.sync.offsetOf(run.timing, now);
    const dts = Math.max(Math.round(frame.dts + offset), this.#lastDts + LEAST_SPACING);
    const pts = Math.max(Math.round(frame.pts + offset), dts);
    // Sound is laid end to end unless told otherwise. To a video decoder, a step in time is no loss.
    const stepped = run.stepsSeen !== run.timing.steps && this.#options.medium === 'audio';
    run.stepsSeen = run.timing.steps;
    this.#lastDts = dts;
    const { data, stream, duration, keyframe } = frame;
    this.#options.onFrame({ data, stream, pts, dts, duration, keyframe, discont: frame.discont || stepped });
  }

  /** Each reference is used once and at once, while its timestamp is still within half a wrap of the stream's. */
  #applyReferences(): void {
    const run = this.#run;
    if (!run) return;
    const timeOf = (timestamp: number): number =>
      this.#microseconds(run.ticks + timestampDistance(run.ticks, timestamp));
    if (this.#report) run.timing.reportedOffset = this.#report.wallTime - timeOf(this.#report.timestamp);
    if (this.#playTimestamp !== undefined) run.timing.playOffset = -timeOf(this.#playTimestamp);
    this.#report = undefined;
    this.#playTimestamp = undefined;
  }

  #microseconds(ticks: number): number {
    return (ticks / this.#clockRate) * SECOND;
  }
}
