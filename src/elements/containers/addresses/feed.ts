import { SECOND } from '../../../core/clock.js';
import { Condition } from '../../../core/waiting.js';
import type { ContainerStream, DemuxedFrame } from '../../../media/containers/demuxer.js';

/** How far a feed reads ahead of what is played. */
const LONGEST_BACKLOG = 10 * SECOND;
const NEXT_LAP_AHEAD = 3 * SECOND;
const MOST_BYTES = 32 * 1024 * 1024;
const MOST_FRAMES = 5000;

export interface FeedListener {
  readonly onStreams: (streams: readonly ContainerStream[]) => void;
  /** The error names the address without its secrets. The feed tries again by itself. */
  readonly onFailure: (error: Error) => void;
  /** Media has begun to arrive, or arrives again after a failure. */
  readonly onMedia: () => void;
  readonly onWarning: (text: string) => void;
  /** Whether to start again at the end of something that has one. */
  readonly loops: () => boolean;
}

export interface FedFrame {
  readonly frame: DemuxedFrame;
  /** Its times have nothing to do with those of the frames before it. */
  readonly startsRun: boolean;
}

/**
 * The number of the `nth` video or audio stream of an address. Paths are made before it connects, so the
 * numbers cannot depend on the order in which its streams turn up.
 */
export function streamNumber(medium: ContainerStream['medium'], nth: number): number {
  return 2 * nth + (medium === 'video' ? 0 : 1);
}

/** The frames of a network address, through all its reconnections. */
export abstract class Feed {
  /** The sender sets the pace, and cannot be made to wait. */
  abstract readonly isPushed: boolean;
  protected readonly listener: FeedListener;
  #connected = false;
  #waiting: FedFrame[] = [];
  #bytes = 0;
  #startsRun = true;
  #ended = false;
  /** The streams that have had a keyframe in this run. */
  readonly #begun = new Set<number>();
  readonly #changed = new Condition();

  constructor(listener: FeedListener) {
    this.listener = listener;
  }

  /** Whether media is arriving. */
  get connected(): boolean {
    return this.#connected;
  }

  /** Resolves once no socket or timer is left. */
  abstract close(): Promise<void>;

  /** By how much the newest frame is ahead of `frame`, in µs. */
  backlogAfter(frame: DemuxedFrame): number {
    return Math.max(0, (this.#waiting.at(-1)?.frame.dts ?? frame.dts) - frame.dts);
  }

  /** The next frame. Undefined at the end, or when `signal` aborts. */
  async take(signal: AbortSignal): Promise<FedFrame | undefined> {
    if (!(await this.#changed.until(() => this.#waiting.length > 0 || this.#ended, signal))) return undefined;
    const next = this.#waiting.shift();
    this.#bytes -= next?.frame.data.length ?? 0;
    this.#changed.notify();
    return next;
  }

  /** Drops what waits, and goes on with what comes next. */
  skip(): void {
    this.#waiting = [];
    this.#bytes = 0;
    this.startRun();
  }

  protected startRun(): void {
    this.#startsRun = true;
    this.#begun.clear();
  }

  protected add(frame: DemuxedFrame): void {
    if (!this.#connected) this.listener.onMedia();
    this.#connected = true;
    if (this.isPushed && this.#isFull) this.skip();
    if (frame.delta && !this.#begun.has(frame.stream.index)) return;
    this.#begun.add(frame.stream.index);
    this.#waiting.push({ frame, startsRun: this.#startsRun });
    this.#bytes += frame.data.length;
    this.#startsRun = false;
    this.#changed.notify();
  }

  protected fail(error: Error): void {
    this.#connected = false;
    this.listener.onFailure(error);
  }

  protected end(): void {
    this.#connected = false;
    this.#ended = true;
    this.#changed.notify();
  }

  protected untilRoom(signal: AbortSignal): Promise<boolean> {
    return this.#changed.until(() => this.isPushed || !this.#isFull, signal);
  }

  /** Keeps a short loop from being fetched many laps ahead. */
  protected untilNearlyPlayed(signal: AbortSignal): Promise<boolean> {
    return this.#changed.until(
      () => !this.#waiting.some((each) => each.startsRun) && this.#span <= NEXT_LAP_AHEAD,
      signal,
    );
  }

  get #span(): number {
    return this.#waiting[0] ? this.backlogAfter(this.#waiting[0].frame) : 0;
  }

  get #isFull(): boolean {
    return this.#span > LONGEST_BACKLOG || this.#bytes > MOST_BYTES || this.#waiting.length > MOST_FRAMES;
  }
}
