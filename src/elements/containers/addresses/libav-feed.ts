import { Caps } from '../../../core/caps/index.js';
import { type Clock, SECOND } from '../../../core/clock.js';
import { asError } from '../../../core/errors.js';
import type { ContainerStream } from '../../../media/containers/demuxer.js';
import { UrlProcess } from '../../../media/containers/url-process.js';
import { isListener, safeAddress } from '../../../protocols/address.js';
import { Backoff } from '../../../transport/time/backoff.js';
import { Feed, type FeedListener, streamNumber } from './feed.js';

/** Opening includes the wait for a first keyframe. */
const OPEN_LIMIT = 15 * SECOND;
const SILENCE_LIMIT = 5 * SECOND;
/** A live playlist is silent for as long as its segments last. */
const HTTP_SILENCE_LIMIT = 30 * SECOND;
/** A stream that keeps failing soon after it opens is tried no faster than one that does not open. */
const STEADY_AFTER = 2 * SECOND;

/** An address that libav reads: RTMP, SRT, UDP, HTTP or HLS. */
export class LibavFeed extends Feed {
  readonly isPushed: boolean;
  readonly #address: string;
  readonly #clock: Clock;
  readonly #process = new UrlProcess();
  readonly #closing = new AbortController();
  readonly #backoff = new Backoff();
  readonly #finished: Promise<void>;
  #wasLive = false;

  constructor(address: string, clock: Clock, listener: FeedListener) {
    super(listener);
    this.isPushed = !address.startsWith('http');
    this.#address = address;
    this.#clock = clock;
    this.#finished = this.#run(this.#closing.signal);
  }

  close(): Promise<void> {
    this.#closing.abort();
    this.#process.end();
    return this.#finished;
  }

  async #run(signal: AbortSignal): Promise<void> {
    while (!signal.aborted) {
      try {
        await this.#readToEnd(signal);
        await this.untilNearlyPlayed(signal);
        if (!this.listener.loops()) break;
      } catch (thrown) {
        if (signal.aborted) break;
        this.#report(asError(thrown).message);
        await this.#clock.waitUntil(this.#clock.now() + this.#backoff.next(), signal);
      }
    }
    this.#process.end();
    this.end();
  }

  /** Returns at the end of a recording. A live stream has none, so it throws. */
  async #readToEnd(signal: AbortSignal): Promise<void> {
    const tracks = await this.#open();
    const steadyAt = this.#clock.now() + STEADY_AFTER;
    const limit = this.isPushed ? SILENCE_LIMIT : HTTP_SILENCE_LIMIT;
    this.startRun();
    let frames = 0;
    for (; await this.untilRoom(signal); frames++) {
      const sent = await this.#within(limit, this.#process.call('read', []), () =>
        this.#process.end(`no media came for ${limit / SECOND} s`),
      );
      signal.throwIfAborted();
      const track = sent && tracks.get(sent.index);
      if (!track) break;
      if (sent.caps) track.caps = Caps.fromJSON(sent.caps);
      this.add({ ...sent, ...track });
      if (this.#clock.now() > steadyAt) this.#backoff.reset();
    }
    if (this.#wasLive || frames === 0) throw new Error('the stream has ended');
  }

  /** The streams, by libav's index. */
  async #open(): Promise<Map<number, { readonly stream: ContainerStream; caps: Caps }>> {
    const opening = this.#process.call('openInput', [this.#address]);
    const { streams, duration } = await this.#within(OPEN_LIMIT, opening, () => {
      if (isListener(this.#address)) this.#report('nothing is being sent to it');
      else this.#process.end(`no media came for ${OPEN_LIMIT / SECOND} s`);
    });
    const isLive = this.isPushed || duration === undefined;
    // A live playlist that has been ended reads as a recording of what was just played.
    if (this.#wasLive && !isLive) throw new Error('the stream has ended');
    this.#wasLive = isLive;
    const counts = { video: 0, audio: 0 };
    const tracks = new Map(
      streams.map(({ index, medium, caps: json }) => {
        const caps = Caps.fromJSON(json);
        return [index, { stream: { index: streamNumber(medium, counts[medium]++), medium, caps }, caps }];
      }),
    );
    this.listener.onStreams([...tracks.values()].map(({ stream }) => stream));
    return tracks;
  }

  #within<Result>(limit: number, call: Promise<Result>, onLate: () => void): Promise<Result> {
    return call.finally(this.#clock.schedule(this.#clock.now() + limit, onLate));
  }

  #report(reason: string): void {
    this.fail(new Error(`${safeAddress(this.#address)}: ${reason}`));
  }
}
