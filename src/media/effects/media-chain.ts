import { AV_NOPTS_VALUE } from 'node-av/constants';
import type { Frame } from 'node-av/lib';
import type { BufferTiming, MediaBuffer } from '../../core/buffer.js';
import type { Fields } from '../../core/caps/index.js';
import { SECOND } from '../../core/clock.js';
import { emptyFrame } from '../video/libav-frame.js';
import type { LibavChain } from './libav-chain.js';

/** A libavfilter chain between buffers of ours. One call at a time. */
export abstract class MediaChain<B extends MediaBuffer = MediaBuffer> {
  /** The caps fields of what comes out. */
  abstract readonly output: Fields;
  readonly #chain: LibavChain;
  /** The microseconds in a tick of the output. */
  readonly #tick: number;
  readonly #input = emptyFrame();
  #spare = emptyFrame();
  #nextPts = 0;
  #isTimed = true;
  #discont = false;

  protected constructor(chain: LibavChain) {
    const { num, den } = chain.sink.buffersinkGetTimeBase();
    this.#chain = chain;
    this.#tick = (num * SECOND) / den;
  }

  /** Puts a buffer's content into an empty frame, and returns how many ticks of the input a second has. */
  protected abstract fill(frame: Frame, buffer: B): number;

  /** Makes a buffer of a result. It takes the frame over, also when it throws. */
  protected abstract wrap(frame: Frame, timing: BufferTiming): B;

  /** Borrows a buffer. */
  send(buffer: B): void {
    // Filters that join branches cannot do without times.
    const { pts = this.#nextPts, duration = 0 } = buffer;
    const scale = this.fill(this.#input, buffer) / SECOND;
    this.#input.pts = BigInt(Math.round(pts * scale));
    this.#input.duration = BigInt(Math.round(duration * scale));
    this.#nextPts = pts + (duration || 1);
    this.#isTimed = buffer.pts !== undefined;
    this.#discont ||= buffer.discont;
    this.#chain.send(this.#input);
  }

  /** Makes `receive` give all that the filters hold. The chain takes nothing after that. */
  end(): void {
    this.#chain.send(null);
  }

  /** The next result, which the caller owns, or undefined when there is none. */
  async receive(): Promise<B | undefined> {
    const frame = this.#spare;
    if (!(await this.#chain.receive(frame))) return undefined;
    this.#spare = emptyFrame();
    const time = (ticks: bigint): number => Math.round(Number(ticks) * this.#tick);
    const pts = this.#isTimed && frame.pts !== AV_NOPTS_VALUE ? time(frame.pts) : undefined;
    const timing = { pts, duration: time(frame.duration) || undefined, discont: this.#discont };
    this.#discont = false;
    return this.wrap(frame, timing);
  }

  close(): void {
    this.#chain.close();
    this.#input.free();
    this.#spare.free();
  }
}
