import { type Medium, mediumOf, type RtpFrame } from '../../protocols/rtp/payload-format.js';
import { type TimelineOptions, TrackTimeline } from './track-timeline.js';

/** Moves the video and the sound of one multiplex to the clock, lined up by the timestamps that they share. */
export class MultiplexTimeline {
  readonly #tracks: Readonly<Record<Medium, TrackTimeline>>;
  readonly #both: readonly TrackTimeline[];

  constructor(options: TimelineOptions) {
    const timelineOf = (medium: Medium): TrackTimeline => new TrackTimeline({ ...options, medium });
    this.#tracks = { video: timelineOf('video'), audio: timelineOf('audio') };
    this.#both = Object.values(this.#tracks);
  }

  restart(): void {
    for (const track of this.#both) track.restart(this, 90000);
  }

  stop(): void {
    for (const track of this.#both) track.stop();
  }

  /** Reports and RTP-Info speak of RTP timestamps, which say only when a multiplex was sent. */
  setReport(): void {}

  setPlayTimestamp(): void {}

  beginPacket(): void {
    for (const track of this.#both) track.beginPacket();
  }

  markLoss(): void {
    for (const track of this.#both) track.markLoss();
  }

  push(frame: RtpFrame, now: number): void {
    this.#tracks[mediumOf(frame.stream)].push(frame, now);
    // Any timestamp is the same moment in both, and a fresh one holds across wraps and jumps.
    for (const track of this.#both) track.setPlayTimestamp(frame.timestamp);
  }
}
