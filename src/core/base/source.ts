import type { MediaBuffer } from '../buffer.js';
import type { Caps } from '../caps/index.js';
import { Element } from '../element.js';
import type { SeekEvent, StreamInfo, UpstreamEvent } from '../events.js';
import { after, type Flow, type MaybePromise } from '../flow.js';
import type { ElementEvents } from '../pad-owner.js';
import { discard } from '../pads/pad.js';
import type { SrcPad } from '../pads/src-pad.js';
import { type Segment, WHOLE_SEGMENT } from '../segment.js';
import type { StateChangeReturn, Transition } from '../state.js';
import { StreamTask } from './stream-task.js';

/** An element that makes buffers on request and pushes them from its pad `src`. */
export abstract class Source<
  P extends object = object,
  E extends ElementEvents = ElementEvents,
> extends Element<P, E> {
  readonly src: SrcPad = this.srcPad();
  readonly #task = new StreamTask(this.src, (signal) => this.#step(signal));
  #segment: Segment = WHOLE_SEGMENT;
  #started = false;
  #lastSeek: SeekEvent | undefined;

  /** Makes the next buffer, or returns undefined at the end. A wait inside it must watch `signal`. */
  protected abstract create(signal: AbortSignal): MaybePromise<MediaBuffer | undefined>;

  /**
   * A live source makes buffers only while playing, stamped in running time (start from `runningTime`,
   * since it may join a running pipeline). Each is pushed when the clock reaches its timestamp.
   */
  protected get isLive(): boolean {
    return false;
  }

  /** Chooses fixed caps from those that downstream takes. */
  protected fixateCaps(candidates: Caps): Caps {
    return candidates.fixate();
  }

  /** Prepares to make buffers in these caps. */
  protected configure(_caps: Caps): MaybePromise<void> {}

  /** Makes the next `create` start at `position` (µs). A source that has this method is seekable. */
  protected seekTo?(position: number): MaybePromise<void>;

  override handleStreamQuery(_pad: SrcPad): StreamInfo {
    return { live: this.isLive, latency: 0, seekable: !this.isLive && this.seekTo !== undefined };
  }

  override handleUpstreamEvent(pad: SrcPad, event: UpstreamEvent): MaybePromise<boolean> {
    if (event.type !== 'seek' || !pad.isActive || !this.handleStreamQuery(pad).seekable) return false;
    return event === this.#lastSeek || this.#seek(event);
  }

  protected override pauseResult(): StateChangeReturn {
    return this.isLive ? 'no-preroll' : 'success';
  }

  protected override async changeState(transition: Transition): Promise<StateChangeReturn> {
    if (transition === 'paused-to-ready') {
      this.activatePads(false);
      await this.#task.ended();
    }
    const result = await super.changeState(transition);
    if (transition === 'ready-to-paused') this.#start(WHOLE_SEGMENT);
    return result;
  }

  #start(segment: Segment): void {
    this.#segment = segment;
    this.#started = false;
    this.#task.start();
  }

  async #seek(event: SeekEvent): Promise<boolean> {
    this.#lastSeek = event;
    await this.src.push({ type: 'flush-start' });
    await this.#task.ended();
    await this.seekTo?.(event.position);
    await this.src.push({ type: 'flush-stop' });
    this.#start({ start: event.position, stop: event.stop, base: 0 });
    return true;
  }

  #step(signal: AbortSignal): Flow {
    if (this.isLive && !this.isPlaying) return this.untilPlaying(signal).then(() => 'ok');
    if (!this.#started || this.src.needsReconfigure) return this.#negotiate();
    const made = this.create(signal);
    return made instanceof Promise ? made.then((late) => this.#push(late, signal)) : this.#push(made, signal);
  }

  #negotiate(): Flow {
    const offered = this.src.queryCaps();
    const candidates = this.src.negotiate(offered);
    // A source of plain bytes has no format to announce.
    const caps = offered.isAny ? undefined : this.fixateCaps(candidates);
    const announced: Flow =
      !caps || this.src.caps?.equals(caps)
        ? 'ok'
        : after(this.configure(caps), () => this.src.pushCaps(caps));
    return after(announced, (flow) => {
      if (flow !== 'ok' || this.#started) return flow;
      this.#started = true;
      return this.src.push({ type: 'segment', segment: this.#segment });
    });
  }

  #push(buffer: MediaBuffer | undefined, signal: AbortSignal): Flow {
    if (!buffer) return 'eos';
    const { pts } = buffer;
    if (pts === undefined) return this.src.push(buffer);
    if (pts >= (this.#segment.stop ?? Infinity)) return discard(buffer, 'eos');
    // With a wait for each late buffer, a source could never catch up on a busy event loop.
    if (!this.isLive || (this.isPlaying && pts < this.runningTime)) return this.src.push(buffer);
    return this.untilRunningTime(pts, signal).then((due) =>
      due ? this.src.push(buffer) : discard(buffer, 'flushing'),
    );
  }
}
