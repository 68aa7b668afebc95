import { randomBytes } from 'node:crypto';
import { SECOND } from '../../core/clock.js';
import type { Pair } from '../../protocols/rtsp/headers.js';
import { MOST_CACHED_BYTES, type OutgoingFrame } from './gop-cache.js';
import type { ViewerLink } from './viewer-links.js';

const MOST_BACKLOG = MOST_CACHED_BYTES + 1024 * 1024;
/** A viewer whose backlog has not been empty for this long misses frames until it is. */
const SKIP_AFTER = 3 * SECOND;
const GIVE_UP_AFTER = 15 * SECOND;

/** One RTSP session of our server. It never holds up another: what it cannot take, it misses. */
export class Viewer {
  readonly id = randomBytes(12).toString('hex');
  readonly link: ViewerLink;
  /** By track: where its packets go, and the address by which the viewer knows it. */
  readonly tracks = new Map<number, { readonly route: Pair; readonly url: string }>();
  playing = false;
  /** The tracks that have had a keyframe, and everything since. */
  readonly #inStep = new Set<number>();
  #behindSince: number | undefined;
  #skipping = false;

  constructor(link: ViewerLink) {
    this.link = link;
  }

  pause(): void {
    this.playing = false;
    this.#inStep.clear();
  }

  /** Whether it has stopped reading for so long that it should be closed. */
  isStuck(now: number): boolean {
    return this.#timeBehind(now) > GIVE_UP_AFTER;
  }

  /** Returns false when it is too slow for the frame. */
  send(frame: OutgoingFrame, now: number): boolean {
    const track = this.tracks.get(frame.track);
    if (!track || !this.playing) return true;
    if (this.#timeBehind(now) > SKIP_AFTER || this.link.backlog > MOST_BACKLOG) this.#skipping = true;
    if (this.#skipping) {
      this.#inStep.delete(frame.track);
      return false;
    }
    if (frame.keyframe) this.#inStep.add(frame.track);
    if (this.#inStep.has(frame.track)) this.link.sendMedia(frame.train, track.route);
    return true;
  }

  sendRtcp(index: number, data: Buffer): void {
    const track = this.tracks.get(index);
    if (track && this.playing && !this.#skipping) this.link.sendRtcp(data, track.route);
  }

  #timeBehind(now: number): number {
    if (this.link.backlog > 0) this.#behindSince ??= now;
    else {
      this.#behindSince = undefined;
      this.#skipping = false;
    }
    return now - (this.#behindSince ?? now);
  }
}
