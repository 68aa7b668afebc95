import { MILLISECOND, SECOND } from '../../../core/clock.js';
import type { DemuxedFrame } from '../../../media/containers/demuxer.js';
import { LEAD, type PlayoutTimeline } from '../playout-timeline.js';
import type { FedFrame, Feed } from './feed.js';

/** A delay that a hiccup or a fast sender has left is worked off at this rate, which sound follows unheard. */
const SLEW = 0.001;
const ENOUGH_SLACK = LEAD + 100 * MILLISECOND;
/** Past this, it is better to skip to the present. */
const MOST_SLACK = 2 * SECOND;

/** Moves a timeline so that the frames of a feed arrive by their timestamps, and not long before. */
export class FeedPacer {
  readonly #feed: Feed;
  readonly #timeline: PlayoutTimeline;
  /** The time in the feed at which the present run starts. */
  #origin = 0;
  #lastNow = 0;

  constructor(feed: Feed, timeline: PlayoutTimeline) {
    this.#feed = feed;
    this.#timeline = timeline;
  }

  /** The frame with times from the start of its run, or undefined when it is skipped. `now` is running time. */
  pace({ frame: fed, startsRun }: FedFrame, now: number): DemuxedFrame | undefined {
    const { isPushed } = this.#feed;
    // What counts for a sender is its newest frame: the old ones of an opening burst must leave no delay.
    const backlog = isPushed ? this.#feed.backlogAfter(fed) : 0;
    if (startsRun) {
      this.#origin = isPushed ? fed.pts : 0;
      this.#timeline.append(now + (isPushed ? LEAD : LEAD / 2) - backlog);
    }
    const frame = { ...fed, pts: fed.pts - this.#origin, dts: fed.dts - this.#origin };
    const slack = this.#timeline.decodeTime(frame) + backlog - now;
    const elapsed = Math.min(now - this.#lastNow, SECOND);
    this.#lastNow = now;
    if (slack < 0) this.#timeline.delay(LEAD - slack);
    else if (isPushed && slack > MOST_SLACK) return void this.#feed.skip();
    else if (isPushed && slack > ENOUGH_SLACK) this.#timeline.delay(-Math.round(elapsed * SLEW));
    return frame;
  }
}
