import type { MediaBuffer } from '../../core/buffer.js';
import { Caps } from '../../core/caps/index.js';
import { SECOND } from '../../core/clock.js';
import { Element } from '../../core/element.js';
import type { DownstreamEvent, SeekEvent, UpstreamEvent } from '../../core/events.js';
import { after, combineFlows, type Flow, type MaybePromise } from '../../core/flow.js';
import type { Pad } from '../../core/pads/pad.js';
import type { SinkPad } from '../../core/pads/sink-pad.js';
import type { SrcPad } from '../../core/pads/src-pad.js';
import { Condition } from '../../core/waiting.js';
import { Muxer, type MuxerSettings } from '../../media/containers/muxer.js';
import { FilePiece } from './file-piece.js';
import { FileSink } from './file-sink.js';
import { MuxPad } from './mux-pad.js';
import { farEnds, isPlumbing } from './neighbours.js';

/** How far an input may run ahead of one that comes from another source. */
const LONGEST_LEAD = SECOND;
/** Streams of one source are never held up, so this must cover what an encoder keeps back. */
const INTERLEAVE_SPAN = 10 * SECOND;
/** How much may wait for an input that has brought nothing yet. */
const MOST_HELD = { liveTime: 10 * SECOND, bytes: 256 * 1024 * 1024 };

export type ContainerChoice = Pick<MuxerSettings, 'format' | 'options' | 'seekable'>;

/** What every muxer element does: it waits for all inputs to begin, keeps them in step, and finishes the file. */
export abstract class MuxBase<P extends object = object> extends Element<P> {
  readonly src: SrcPad = this.srcPad();
  readonly #progress = new Condition();
  #muxer: Muxer | undefined;
  /** The inputs that the header names, in its order. */
  #muxed: readonly MuxPad[] = [];
  #pieces: FilePiece[] = [];
  #time = 0;
  #isFinished = false;
  #seek: { readonly event: SeekEvent; isOver: boolean } | undefined;

  /** @param seekable whether the output can be gone back into */
  protected abstract container(seekable: boolean): ContainerChoice;

  override handleBuffer(sinkPad: SinkPad, buffer: MediaBuffer): Flow {
    const pad = sinkPad as MuxPad;
    if (this.#isFinished) return 'eos';
    pad.hold(buffer);
    this.#time = Math.max(this.#time, pad.time);
    const flow = this.#advance();
    this.#progress.notify();
    if (!this.#mustWait(pad)) return flow;
    return after(flow, async (result) => {
      if (result !== 'ok') return result;
      return (await this.#progress.until(() => !this.#mustWait(pad), pad.signal)) ? 'ok' : 'flushing';
    });
  }

  override handleEvent(sinkPad: SinkPad, event: DownstreamEvent): Flow {
    const pad = sinkPad as MuxPad;
    if (event.type === 'caps') pad.acceptCaps(event.caps);
    if (event.type === 'flush-stop') pad.reset();
    if (event.type !== 'eos') return 'ok';
    this.#progress.notify();
    return this.#advance();
  }

  override handleUpstreamEvent(pad: SrcPad, event: UpstreamEvent): MaybePromise<boolean> {
    if (event.type !== 'seek') return event.type !== 'reconfigure' && super.handleUpstreamEvent(pad, event);
    return event === this.#seek?.event || (this.handleStreamQuery(pad).seekable && this.#startOver(event));
  }

  override removePad(pad: Pad): void {
    super.removePad(pad);
    this.#progress.notify();
    if (this.src.isActive) void this.#advanceUnasked();
  }

  protected override async onStop(): Promise<void> {
    for (const pad of this.#inputs) pad.reset();
    await this.forgetOutput();
  }

  /** Sends on what the muxer has written. */
  protected pushPieces(pieces: readonly FilePiece[], isLast: boolean): Flow {
    const flows = pieces.map((piece) => this.src.push(piece));
    if (isLast) flows.push(this.src.push({ type: 'eos' }));
    return flows.length === 0 ? 'ok' : combineFlows(flows);
  }

  get #inputs(): MuxPad[] {
    return this.sinkPads.filter((pad) => pad instanceof MuxPad);
  }

  protected forgetOutput(): MaybePromise<void> {
    this.#isFinished = false;
    this.#muxer?.close();
    this.#muxer = undefined;
    this.#time = 0;
    for (const piece of this.#pieces.splice(0)) piece.release();
  }

  async #startOver(event: SeekEvent): Promise<boolean> {
    const seek = { event, isOver: false };
    this.#seek = seek;
    await this.src.push({ type: 'flush-start' });
    try {
      return await super.handleUpstreamEvent(this.src, event);
    } finally {
      await this.forgetOutput();
      await this.src.push({ type: 'flush-stop' });
      seek.isOver = true;
      this.#progress.notify();
      void this.#advanceUnasked();
    }
  }

  /** Holding up a stream would also starve the others of its source, so only strangers wait for each other. */
  #mustWait(pad: MuxPad): boolean {
    if (this.#seek?.isOver === false) return true;
    if (pad.isLive) return false;
    return this.#inputs.some(
      (other) => !other.isEos && pad.time - other.time > LONGEST_LEAD && !pad.sharesSourceWith(other),
    );
  }

  /** Outside a push, no pad reports what is thrown. */
  async #advanceUnasked(): Promise<void> {
    try {
      await this.#advance();
    } catch (thrown) {
      this.postError(thrown);
    }
  }

  #advance(): Flow {
    if (this.#isFinished || this.#seek?.isOver === false) return 'ok';
    const inputs = this.#inputs;
    const isLast = inputs.length > 0 && inputs.every((pad) => pad.isEos);
    const muxer = this.#muxer ?? this.#begin(inputs);
    if (!muxer && isLast)
      throw new Error('the streams ended before any frame came, so there is nothing to write');
    if (!muxer) return 'ok';
    for (const pad of inputs) {
      const index = this.#muxed.indexOf(pad);
      for (const frame of pad.take()) if (index >= 0) muxer.add(index, frame);
    }
    this.#isFinished = isLast;
    if (isLast) muxer.finish();
    return this.pushPieces(this.#pieces.splice(0), isLast);
  }

  #begin(inputs: readonly MuxPad[]): Muxer | undefined {
    const begun = inputs.filter((pad) => pad.hasFrames);
    const awaited = inputs.filter((pad) => !pad.hasFrames && !pad.isEos);
    const isOverfull = begun.some(({ held, isLive }) =>
      isLive ? held.time > MOST_HELD.liveTime : held.bytes > MOST_HELD.bytes,
    );
    if (begun.length === 0 || (awaited.length > 0 && !isOverfull)) return undefined;
    for (const pad of awaited) this.postWarning(`nothing came to ${pad.fullName} in time, so it is left out`);

    const ends = farEnds(this.src, isPlumbing);
    const canGoBack = ends.length > 0 && ends.every((end) => end instanceof FileSink && end.isSeekable);
    const { format, options, seekable = canGoBack } = this.container(canGoBack);
    const muxer = new Muxer({
      format,
      seekable,
      streams: begun.map((pad) => pad.firstCaps),
      options: {
        ...(!begun.some((pad) => pad.isLive) && { max_interleave_delta: INTERLEAVE_SPAN, flush_packets: 0 }),
        ...options,
      },
      write: (bytes, position) => this.#pieces.push(new FilePiece(bytes, position, { pts: this.#time })),
    });
    this.#muxer = muxer;
    this.#muxed = begun;
    void this.src.pushCaps(new Caps(this.src.template.caps.structures.slice(0, 1)));
    // The header can be written once each stream has shown its first frame.
    for (const [index, pad] of begun.entries()) for (const frame of pad.take(1)) muxer.add(index, frame);
    return muxer;
  }
}
