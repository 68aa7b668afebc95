import { AVFMT_FLAG_CUSTOM_IO, AVSEEK_CUR, AVSEEK_END, AVSEEK_SIZE } from 'node-av/constants';
import { FormatContext, IOContext, Packet as StoredPacket } from 'node-av/lib';
import type { Caps } from '../../core/caps/index.js';
import { SECOND } from '../../core/clock.js';
import { check } from '../libav.js';
import { CONTAINERS, type ContainerFormat } from './container-formats.js';
import { type MuxedFrame, MuxedStream } from './muxed-stream.js';

export interface MuxerSettings {
  readonly format: ContainerFormat;
  /** Compressed video or audio, or interleaved raw sound. `add` takes the index. */
  readonly streams: readonly Caps[];
  /** Gets the output during `add` and `finish`, and may keep it. What it throws, they throw. */
  readonly write: (bytes: Buffer, position: number) => void;
  /** Whether `position` may go back, to fill in sizes and an index. Plain MP4 and QuickTime need that. */
  readonly seekable?: boolean;
  /** With false, each frame is written as it comes, however far its stream is ahead of the others. */
  readonly interleave?: boolean;
  /** Options of libav's muxer, such as `frag_duration` or `flush_packets`. */
  readonly options?: Readonly<Record<string, string | number>>;
}

/** About 64 KiB, and whole MPEG-TS packets, since RTP may not split one. */
const IO_BUFFER_SIZE = 348 * 188;
/** How long the header waits for a video stream's first keyframe, before it leaves that stream out. */
const LONGEST_WAIT = 10 * SECOND;
const MOST_WAITING = 5000;
/** How long a frame waits for the other streams to catch up. */
const INTERLEAVE_SPAN = SECOND;

/**
 * Puts frames into a container. It does no I/O, so every call is short and synchronous. Video starts at its
 * first keyframe, the earliest frame gets the time 0, and the streams are interleaved.
 */
export class Muxer {
  readonly #settings: MuxerSettings;
  readonly #streams: readonly MuxedStream[];
  readonly #context = new FormatContext();
  readonly #io = new IOContext();
  readonly #stored = new StoredPacket();
  /** The frames that came before the header could be written. */
  #waiting: { readonly stream: MuxedStream; readonly frame: MuxedFrame }[] | undefined = [];
  #position = 0;
  #size = 0;
  #writeFailure: unknown;
  #closed = false;

  /** Throws when the container cannot hold one of the streams. */
  constructor(settings: MuxerSettings) {
    const { format, streams, seekable, options } = settings;
    const container = CONTAINERS[format];
    this.#settings = settings;
    this.#streams = streams.map((caps) => new MuxedStream(caps, format));
    check(this.#context.allocOutputContext2(null, container.muxer, null), `start ${container.title}`);
    this.#io.allocContextWithCallbacks(IO_BUFFER_SIZE, 1, null, this.#write, seekable ? this.#seek : null);
    this.#context.pb = this.#io;
    this.#context.setFlags(AVFMT_FLAG_CUSTOM_IO);
    this.#context.maxInterleaveDelta = BigInt(INTERLEAVE_SPAN);
    this.#stored.alloc();
    try {
      for (const [name, value] of Object.entries({ ...container.options, ...options }))
        check(this.#context.setOption(name, String(value)), `set ${name} of ${container.title} to ${value}`);
    } catch (error) {
      this.close();
      throw error;
    }
  }

  /** Takes the next frame of a stream, in decoding order. Times are µs on a clock that all streams share. */
  add(index: number, frame: MuxedFrame): void {
    const stream = this.#streams[index];
    if (this.#closed || !stream) throw new Error(`this muxer has no open stream ${index}`);
    if (frame.data.length === 0 || (frame.delta && !stream.first)) return;
    stream.first ??= frame;
    const waiting = this.#waiting;
    if (!waiting) {
      this.#store(stream, frame);
      return;
    }
    waiting.push({ stream, frame });
    const waited = (frame.pts ?? 0) - (stream.first.pts ?? 0);
    if (this.#streams.every(({ first }) => first) || waited > LONGEST_WAIT || waiting.length > MOST_WAITING)
      this.#begin();
  }

  /** Writes what is held and the index, and closes. Where no frame came, nothing is written. */
  finish(): void {
    if (this.#closed) return;
    try {
      if (this.#waiting?.length) this.#begin();
      if (!this.#waiting) this.#check(this.#context.writeTrailerSync(), 'finish');
    } finally {
      this.close();
    }
  }

  /** Gives up, and writes nothing more. */
  close(): void {
    if (this.#closed) return;
    this.#closed = true;
    this.#context.pb = null;
    this.#context.freeContext();
    this.#io.freeContext();
    this.#stored.free();
  }

  #begin(): void {
    const waiting = this.#waiting ?? [];
    const origin = Math.max(0, Math.min(...this.#streams.map(({ first }) => first?.pts ?? Infinity)));
    try {
      for (const stream of this.#streams.filter(({ first, isVideo }) => first || !isVideo))
        stream.describeTo(this.#context.newStream(null), Number.isFinite(origin) ? origin : 0);
      this.#check(this.#context.writeHeaderSync(null), 'start');
    } catch (error) {
      this.close();
      throw error;
    }
    this.#waiting = undefined;
    for (const { stream, frame } of waiting) this.#store(stream, frame);
  }

  #store(muxed: MuxedStream, frame: MuxedFrame): void {
    if (!muxed.stream) return;
    const stored = this.#stored;
    stored.data = frame.data;
    Object.assign(stored, muxed.place(frame));
    stored.streamIndex = muxed.stream.index;
    stored.isKeyframe = !frame.delta;
    const result =
      this.#settings.interleave === false
        ? this.#context.writeFrameSync(stored)
        : this.#context.interleavedWriteFrameSync(stored);
    stored.unref();
    this.#check(result, 'write');
  }

  #check(result: number, doing: string): void {
    if (this.#writeFailure) throw this.#writeFailure;
    check(result, `${doing} ${CONTAINERS[this.#settings.format].title}`);
  }

  readonly #write = (bytes: Buffer): number => {
    try {
      if (!this.#closed && !this.#writeFailure) this.#settings.write(Buffer.from(bytes), this.#position);
    } catch (error) {
      this.#writeFailure = error;
    }
    this.#position += bytes.length;
    this.#size = Math.max(this.#size, this.#position);
    return bytes.length;
  };

  readonly #seek = (offset: bigint, whence: number): bigint => {
    if (whence === AVSEEK_SIZE) return BigInt(this.#size);
    const from = whence === AVSEEK_END ? this.#size : whence === AVSEEK_CUR ? this.#position : 0;
    this.#position = from + Number(offset);
    return BigInt(this.#position);
  };
}
