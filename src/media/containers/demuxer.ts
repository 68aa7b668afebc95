import {
  AV_NOPTS_VALUE,
  AVDISCARD_ALL,
  AVERROR_EOF,
  AVFMT_TS_DISCONT,
  AVMEDIA_TYPE_VIDEO,
  AVSEEK_FLAG_BACKWARD,
  AVSEEK_FLAG_BYTE,
} from 'node-av/constants';
import { type FormatContext, Packet as StoredPacket } from 'node-av/lib';
import type { Caps } from '../../core/caps/index.js';
import { SECOND } from '../../core/clock.js';
import { check } from '../libav.js';
import { Interleaver } from './interleaver.js';
import { openAddress, openFile } from './open-input.js';
import { streamCaps } from './stream-caps.js';
import { type StreamForm, streamForm } from './stream-forms.js';

/** A video or audio stream of a container. */
export interface ContainerStream {
  /** Its place among all the container's streams, subtitles and data included. */
  readonly index: number;
  readonly medium: 'video' | 'audio';
  /** What it holds at its start. */
  readonly caps: Caps;
}

/** One picture or audio frame in the graph's form. Times are µs from the start of the container. */
export interface DemuxedFrame {
  readonly stream: ContainerStream;
  /** The same object from frame to frame, until the stream changes. */
  readonly caps: Caps;
  readonly data: Buffer;
  readonly pts: number;
  readonly dts: number;
  readonly duration: number;
  readonly delta: boolean;
  /** Packets before it were too damaged to be used. */
  readonly followsLoss?: boolean;
}

interface Track {
  readonly stream: ContainerStream;
  readonly form: StreamForm;
  readonly microsecondsPerTick: number;
  /** For frames whose container gives none. */
  readonly usualDuration: number;
  /** By how many frames decoding runs ahead. Matroska stores no decoding times, so its first ones are guessed. */
  readonly reorderDepth: number;
  nextDts: number | undefined;
  hasLoss: boolean;
}

/** In a broadcast format, a longer step is a splice between recordings and not time that passed. */
const LONGEST_STEP = 10 * SECOND;
const LONGEST_STEP_BACK = SECOND / 2;

/** Reads the video and audio of a container, in decoding order across its streams. */
export class Demuxer {
  readonly streams: readonly ContainerStream[];
  /** In µs, where the container states it. */
  readonly duration: number | undefined;
  readonly #context: FormatContext;
  readonly #name: string;
  readonly #tracks = new Map<number, Track>();
  readonly #waiting: Interleaver<DemuxedFrame>;
  readonly #stored = new StoredPacket();
  readonly #start: number;
  readonly #mayBeSpliced: boolean;
  #spliceShift = 0;
  #atEnd = false;
  #closed: Promise<void> | undefined;
  /** libav takes one call at a time, so each waits for this. */
  #lastCall: Promise<unknown> = Promise.resolve();

  /** Opens a file. Throws one line that names the file and the cause, or the reason of `signal`. */
  static async openFile(path: string, signal?: AbortSignal): Promise<Demuxer> {
    return Demuxer.#of(await openFile(path, signal), JSON.stringify(path));
  }

  /** Only for a `UrlProcess`, since its calls block a thread. Errors never hold the address. */
  static async openAddress(address: string): Promise<Demuxer> {
    return Demuxer.#of(await openAddress(address), 'the stream');
  }

  static async #of(context: FormatContext, name: string): Promise<Demuxer> {
    try {
      return new Demuxer(context, name);
    } catch (cause) {
      await context.closeInput();
      throw new Error(`cannot open ${name}: ${(cause as Error).message}`, { cause });
    }
  }

  private constructor(context: FormatContext, name: string) {
    for (const source of context.streams) {
      const caps = source.discard === AVDISCARD_ALL ? undefined : streamCaps(source);
      if (!caps) {
        source.discard = AVDISCARD_ALL;
        continue;
      }
      const form = streamForm(caps, source.codecpar.extradata);
      const medium = source.codecpar.codecType === AVMEDIA_TYPE_VIDEO ? 'video' : 'audio';
      const rate = caps.structures[0]?.getFraction('framerate') ?? { numerator: 25, denominator: 1 };
      this.#tracks.set(source.index, {
        stream: { index: source.index, medium, caps: form.caps },
        form,
        microsecondsPerTick: (SECOND * source.timeBase.num) / source.timeBase.den,
        usualDuration: medium === 'video' ? (SECOND * rate.denominator) / rate.numerator : 0,
        reorderDepth: source.codecpar.videoDelay,
        nextDts: undefined,
        hasLoss: false,
      });
    }
    if (this.#tracks.size === 0) throw new Error('it holds no video or audio that can be decoded');
    this.streams = [...this.#tracks.values()].map((track) => track.stream);
    this.duration = context.duration > 0n ? Number(context.duration) : undefined;
    this.#context = context;
    this.#name = name;
    this.#waiting = new Interleaver([...this.#tracks.keys()]);
    this.#start = context.startTime === AV_NOPTS_VALUE ? 0 : Number(context.startTime);
    this.#mayBeSpliced = ((context.iformat?.flags ?? 0) & AVFMT_TS_DISCONT) !== 0;
    this.#stored.alloc();
  }

  /** The next frame, or undefined at the end and once closed. */
  read(): Promise<DemuxedFrame | undefined> {
    return this.#inTurn(async () => {
      while (!this.#closed && !this.#atEnd && !this.#waiting.ready) {
        const result = await this.#context.readFrame(this.#stored);
        if (result === AVERROR_EOF || this.#closed) this.#atEnd = true;
        else {
          check(result, `read ${this.#name}`);
          this.#takeStored();
        }
        this.#stored.unref();
      }
      return this.#closed ? undefined : this.#waiting.take();
    });
  }

  /** Goes to the last keyframe at or before `time`, in µs from the start. */
  seek(time: number): Promise<void> {
    return this.#inTurn(async () => {
      if (this.#closed) return;
      const seekTo = (position: number): Promise<number> =>
        this.#context.seekFrame(-1, BigInt(Math.round(this.#start + position)), AVSEEK_FLAG_BACKWARD);
      // Formats without an index search by decoding time, which for the first keyframe lies before the start.
      let result = time <= 0 ? await seekTo(-LONGEST_STEP) : -1;
      if (result < 0) result = await seekTo(time);
      if (result < 0 && time <= 0) result = await this.#context.seekFrame(-1, 0n, AVSEEK_FLAG_BYTE);
      check(result, `seek in ${this.#name}`);
      this.#waiting.clear();
      this.#atEnd = false;
      this.#spliceShift = 0;
      for (const track of this.#tracks.values()) track.nextDts = undefined;
    });
  }

  /** Interrupts a call in progress and closes the input. */
  close(): Promise<void> {
    if (this.#closed) return this.#closed;
    this.#context.interrupt();
    this.#closed = this.#inTurn(async () => {
      this.#waiting.clear();
      this.#stored.free();
      await this.#context.closeInput();
    });
    return this.#closed;
  }

  #inTurn<Result>(call: () => Promise<Result>): Promise<Result> {
    const result = this.#lastCall.then(call);
    this.#lastCall = result.catch(() => {});
    return result;
  }

  #takeStored(): void {
    const stored = this.#stored;
    const track = this.#tracks.get(stored.streamIndex);
    const bytes = stored.data;
    if (!track || !bytes?.length) return;

    const { pts, dts, duration } = this.#timesOfStored(track);
    const frames = track.form.convert(bytes);
    const step = duration / frames.length;
    for (const [at, data] of frames.entries()) {
      this.#waiting.add({
        stream: track.stream,
        caps: track.form.caps,
        data,
        pts: Math.round(pts + at * step),
        dts: Math.round(dts + at * step),
        duration: Math.round(step),
        delta: track.stream.medium === 'video' && !stored.isKeyframe,
        followsLoss: track.hasLoss,
      });
    }
    track.hasLoss = frames.length === 0;
  }

  #timesOfStored(track: Track): { pts: number; dts: number; duration: number } {
    const [statedPts, statedDts] = [this.#stored.pts, this.#stored.dts].map((ticks) =>
      ticks === AV_NOPTS_VALUE
        ? undefined
        : Number(ticks) * track.microsecondsPerTick - this.#start + this.#spliceShift,
    );
    const duration = Number(this.#stored.duration) * track.microsecondsPerTick || track.usualDuration;
    let dts =
      statedDts ?? track.nextDts ?? (statedPts === undefined ? 0 : statedPts - track.reorderDepth * duration);
    let pts = statedPts ?? dts;
    const step = dts - (track.nextDts ?? dts);
    if (this.#mayBeSpliced && (step > LONGEST_STEP || step < -LONGEST_STEP_BACK)) {
      this.#spliceShift -= step;
      dts -= step;
      pts -= step;
    }
    track.nextDts = dts + duration;
    return { pts, dts: Math.min(dts, pts), duration };
  }
}
