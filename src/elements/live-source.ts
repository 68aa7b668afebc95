import { StreamTask } from '../core/base/stream-task.js';
import type { MediaBuffer } from '../core/buffer.js';
import type { Caps } from '../core/caps/index.js';
import { Element } from '../core/element.js';
import type { StreamInfo } from '../core/events.js';
import type { FlowReturn } from '../core/flow.js';
import { WHOLE_SEGMENT } from '../core/segment.js';
import type { StateChangeReturn } from '../core/state.js';
import { Condition } from '../core/waiting.js';

/** A live source that, unlike a `Source`, does not negotiate: each buffer comes with the caps that it has. */
export abstract class LiveSource extends Element {
  readonly src = this.srcPad();
  readonly #task = new StreamTask(this.src, async (signal) =>
    (await this.untilPlaying(signal)) ? this.step(signal) : 'flushing',
  );
  readonly #woken = new Condition();
  #isAwake = false;

  /** Pushes or sleeps. It is called again and again while the element plays. */
  protected abstract step(signal: AbortSignal): Promise<FlowReturn>;

  override handleStreamQuery(): StreamInfo {
    return { live: true, latency: 0, seekable: false };
  }

  protected override pauseResult(): StateChangeReturn {
    return 'no-preroll';
  }

  protected override onStart(): void {
    this.#task.start();
  }

  protected override onStop(): Promise<void> {
    return this.#task.ended();
  }

  /** Waits for a running time, if one is given, or for `wake`. */
  protected async sleepUntil(time: number | undefined, signal: AbortSignal): Promise<void> {
    const cancel =
      time === undefined ? undefined : this.clock.schedule(this.baseTime + time, () => this.wake());
    await this.#woken.until(() => this.#isAwake, signal);
    this.#isAwake = false;
    cancel?.();
  }

  /** Ends the present sleep, or else the next. */
  protected wake(): void {
    this.#isAwake = true;
    this.#woken.notify();
  }

  /** Takes a buffer over, and pushes it after the events that it needs. */
  protected async pushIn(caps: Caps, buffer: MediaBuffer): Promise<FlowReturn> {
    if (!this.src.caps?.equals(caps)) await this.src.pushCaps(caps);
    if (!this.src.sticky.segment) await this.src.push({ type: 'segment', segment: WHOLE_SEGMENT });
    return this.src.push(buffer);
  }
}
