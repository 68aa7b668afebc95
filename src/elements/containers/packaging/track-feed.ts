import type { Caps } from '../../../core/caps/index.js';
import { SECOND } from '../../../core/clock.js';
import { Segmenter } from '../../../media/containers/segmenter.js';
import type { Packet } from '../../../media/packet.js';
import type { Publisher } from './publisher.js';

/** What a track needs from the pad that feeds it. Times are µs of media time. */
export interface TrackInput {
  /** Asks for a keyframe at `time`, or else at once. A relay may ignore it. */
  requestKeyframe(time?: number): void;
  /** What to declare in place of the measured peak, in bit/s. */
  bitrate(): number | undefined;
  warn(message: string): void;
}

/** For how long a period waits for a track that has sent nothing, or nothing but frames between keyframes. */
const WAIT_FOR_FIRST_FRAME = 3 * SECOND;
const WAIT_FOR_KEYFRAME = 12 * SECOND;
/** How much later than its timestamp says a frame may arrive before its track counts as silent. */
const LATENESS = SECOND;
/** An encoder that looks ahead is past the next grid line by the time its output nears it. */
const LINES_AHEAD = 2;

/** Takes one track's packets to a publisher as segments, and notices when they stop. Times are µs of media time. */
export class TrackFeed {
  readonly #track: number;
  readonly #publisher: Publisher;
  readonly #input: TrackInput;
  readonly #segmenter: Segmenter;
  #lastArrival = -Infinity;
  /** Until when the next period waits for this track to start. */
  #expectedUntil: number | undefined;
  #requestedUpTo = -Infinity;

  constructor(track: number, publisher: Publisher, input: TrackInput, now: number) {
    this.#track = track;
    this.#publisher = publisher;
    this.#input = input;
    this.#segmenter = new Segmenter({
      runStarted: (format, time) => {
        this.#expectedUntil = undefined;
        publisher.startRun(track, format, time);
      },
      segmentFinished: (segment) => {
        if (segment.accessPoint === 0)
          input.warn('no keyframe came in time, so a segment starts without one');
        publisher.addSegment(track, segment, input.bitrate());
      },
      runEnded: () => publisher.endRun(track),
    });
    this.#expect(now + WAIT_FOR_FIRST_FRAME);
  }

  /** @param timing when to present the packet, when it arrived, and the distance between grid lines */
  push(caps: Caps, packet: Packet, timing: { time: number; now: number; gridStep: number }): void {
    const { time, now, gridStep } = timing;
    const wasFlowing = this.#segmenter.running || now - this.#lastArrival <= this.#segmenter.longestPause;
    const wasRunning = this.#segmenter.running;
    this.#lastArrival = now;
    this.#segmenter.push(caps, { data: packet.data, time, keyframe: !packet.delta }, gridStep);
    if (!this.#segmenter.running && (wasRunning || !wasFlowing)) {
      this.#expect(now + WAIT_FOR_KEYFRAME);
      this.#input.requestKeyframe();
    }
    if (packet.delta) this.#requestGridKeyframes(time, gridStep);
  }

  /** By how many µs it has been silent for too long, or waited for too long. Negative while it has not. */
  overdue(now: number): number {
    if (!this.#segmenter.running) return now - (this.#expectedUntil ?? Infinity);
    return now - this.#lastArrival - this.#segmenter.longestPause - LATENESS;
  }

  /** Finishes the open segment but leaves the run open, so that tracks can end together. */
  flush(): void {
    this.#segmenter.flush();
  }

  end(): void {
    if (this.#expectedUntil !== undefined) this.#publisher.endRun(this.#track);
    this.#expectedUntil = undefined;
    this.#segmenter.finish();
  }

  /** Ends while `others` go on. Their next period starts at a grid line, and dash.js stalls in a hole before it. */
  leave(others: readonly TrackFeed[]): void {
    const isVideo = (feed: TrackFeed): boolean => feed.#segmenter.medium === 'video';
    if (isVideo(this) && others.some(isVideo)) this.#segmenter.finishAtLine();
    this.end();
  }

  #expect(until: number): void {
    this.#expectedUntil = until;
    this.#publisher.expect(this.#track);
  }

  #requestGridKeyframes(time: number, gridStep: number): void {
    for (let ahead = 1; ahead <= LINES_AHEAD; ahead++) {
      const line = (Math.floor(time / gridStep) + ahead) * gridStep;
      if (line <= this.#requestedUpTo) continue;
      this.#requestedUpTo = line;
      this.#input.requestKeyframe(line);
    }
  }
}

/** Ends several tracks' runs as one change, with their last segments in the period that they shared. */
export function endTogether(feeds: readonly TrackFeed[]): void {
  for (const feed of feeds) feed.flush();
  for (const feed of feeds) feed.end();
}

/** Ends the runs of tracks that have fallen silent, so that the others go on without them. */
export function endSilent(feeds: readonly TrackFeed[], now: number): void {
  if (feeds.some((feed) => feed.overdue(now) > 0))
    endTogether(feeds.filter((feed) => feed.overdue(now) > -LATENESS));
}
