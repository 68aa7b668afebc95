import { MILLISECOND, SECOND } from '../../core/clock.js';
import { declareElement } from '../../core/declaration.js';
import { asError } from '../../core/errors.js';
import type { FlowReturn } from '../../core/flow.js';
import { PadTemplate } from '../../core/pads/pad-template.js';
import { Turns } from '../../core/waiting.js';
import type { CaptureDevice, Captured } from '../../media/devices/capture-device.js';
import { LiveSource } from '../live-source.js';

const POLL_INTERVAL = 4 * MILLISECOND;
const RETRY_INTERVAL = SECOND;
const LONGEST_SILENCE = 5 * SECOND;
/** A frame that seems older than this shows that the device's clock has drifted or jumped. */
const LONGEST_DELAY = 100 * MILLISECOND;

const declaration = declareElement({
  name: 'capturesrc',
  category: 'Source/Video',
  description: 'Gives the frames of a capture device, and opens it again when it is lost',
  pads: [new PadTemplate('src', 'src')],
  properties: {},
});

export type DeviceOpener = () => Promise<CaptureDevice>;

export class CaptureSource extends LiveSource {
  static override readonly declaration = declaration;
  readonly #turns = new Turns();
  #opener: DeviceOpener | undefined;
  #device: CaptureDevice | undefined;
  #status: 'close' | 'open' | 'init' | 'capture' = 'close';
  /** When the device was opened, or gave its last frame. */
  #heardAt = 0;
  #retryAt = 0;
  /** From the device's time to running time. */
  #offset = Number.NEGATIVE_INFINITY;
  #lastPts = -1;

  /** `open` while the device is being opened, and `init` until its first frame. */
  get status(): string {
    return this.#status;
  }

  get mode(): CaptureDevice['mode'] | undefined {
    return this.#device?.mode;
  }

  /**
   * Changes to another device or mode. A device takes one user, so the present one is closed first, and is
   * opened again when this throws. Returns the function that goes back to it.
   */
  switchTo(opener: DeviceOpener): Promise<() => Promise<void>> {
    return this.#turns.take(async () => {
      const before = this.#opener;
      await this.#close();
      await this.#open(opener);
      this.#opener = opener;
      this.wake();
      return () =>
        this.#turns.take(() => {
          this.#opener = before;
          return this.#close();
        });
    });
  }

  protected override onClose(): Promise<void> {
    return this.#turns.take(() => this.#close());
  }

  protected async step(signal: AbortSignal): Promise<FlowReturn> {
    const captured = await this.#turns.take(() => this.#read());
    if (captured) {
      const frame = captured.buffer.retimed({
        pts: this.#timeOf(captured.buffer.pts),
        discont: this.#status === 'init',
      });
      captured.buffer.release();
      if (this.#status === 'init') this.post({ type: 'recovered' });
      this.#status = 'capture';
      return this.pushIn(captured.caps, frame);
    }
    const next = this.#device ? this.runningTime + POLL_INTERVAL : this.#retryAt;
    await this.sleepUntil(this.#opener && next, signal);
    return 'ok';
  }

  async #open(opener: DeviceOpener): Promise<void> {
    this.#status = 'open';
    try {
      this.#device = await opener();
    } finally {
      this.#status = this.#device ? 'init' : 'close';
    }
    this.#heardAt = this.runningTime;
  }

  async #close(): Promise<void> {
    const device = this.#device;
    this.#device = undefined;
    this.#status = 'close';
    await device?.close();
  }

  async #read(): Promise<Captured | undefined> {
    try {
      if (!this.#device && this.#opener && this.runningTime >= this.#retryAt) await this.#open(this.#opener);
      const captured = await this.#device?.read();
      if (captured) this.#heardAt = this.runningTime;
      if (!this.#device || this.runningTime - this.#heardAt < LONGEST_SILENCE) return captured;
      throw new Error(`the device gave no picture for ${LONGEST_SILENCE / SECOND} s`);
    } catch (thrown) {
      await this.#close();
      this.#retryAt = this.runningTime + RETRY_INTERVAL;
      this.post({
        type: 'warning',
        text: `${asError(thrown).message}; trying again every second`,
        lasting: true,
      });
      return undefined;
    }
  }

  /** Keeps the device's even spacing, never ahead of the clock and never backwards. */
  #timeOf(deviceTime = this.runningTime): number {
    const now = Math.round(this.runningTime);
    const delay = now - (deviceTime + this.#offset);
    if (delay < 0 || delay > LONGEST_DELAY) this.#offset = now - deviceTime;
    this.#lastPts = Math.max(this.#lastPts + 1, Math.round(deviceTime + this.#offset));
    return this.#lastPts;
  }
}
