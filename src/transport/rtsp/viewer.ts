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
  /** A bit for each track that has had a keyframe, and everything since. */
  #inStep = 0;
  #behindSince: number | undefined;
  #skipping = false;

  constructor(link: ViewerLink) {
    this.link = link;
  }

  pause(): void {
    this.playing = false;
    this.#inStep = 0;
  }

  /** Whether it has stopped reading for so long that it should be closed. */
  isStuck(now: number): boolean {
    return this.#timeBehind(this.link.backlog, now) > GIVE_UP_AFTER;
  }

  /** Returns false when it is too slow for the frame. */
  send(frame: OutgoingFrame, now: number): boolean {
    const track = this.tracks.get(frame.track);
    if (!track || !this.playing) return true;
    const { backlog } = this.link;
    const bit = 1 << frame.track;
    if (this.#timeBehind(backlog, now) > SKIP_AFTER || backlog > MOST_BACKLOG) this.#skipping = true;
    if (this.#skipping) {
      this.#inStep &= ~bit;
      return false;
    }
    if (frame.keyframe) this.#inStep |= bit;
    if (this.#inStep & bit) this.link.sendMedia(frame.train, track.route);
    return true;
  }

  sendRtcp(index: number, data: Buffer): void {
    const track = this.tracks.get(index);
    if (track && this.playing && !this.#skipping) this.link.sendRtcp(data, track.route);
  }

  #timeBehind(backlog: number, now: number): number {
    if (backlog > 0) this.#behindSince ??= now;
    else {
      this.#behindSince = undefined;
      this.#skipping = false;
    }
    return now - (this.#behindSince ?? now);
  }
}
