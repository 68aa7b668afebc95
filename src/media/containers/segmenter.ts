import type { Caps } from '../../core/caps/index.js';
import { MILLISECOND, SECOND } from '../../core/clock.js';
import { mediaSegment } from './cmaf.js';
import { type AudioFormat, cmafCodec, sameFormat, type TrackFormat } from './cmaf-formats.js';

/** A whole media segment. `start` is its `tfdt` and its earliest presentation time, in ticks. */
export interface MediaSegment {
  readonly start: number;
  readonly duration: number;
  /** The presentation time of its last frame, in ticks. */
  readonly latest: number;
  readonly data: Buffer;
  /**
   * The type of stream access point that it starts with (ISO/IEC 14496-12, annex I): 1 at a keyframe, 3 at that
   * of an open GOP, and 0 where it had to be cut although no keyframe came.
   */
  readonly accessPoint: 0 | 1 | 3;
  /** Whether its run ends with it. */
  readonly last: boolean;
}

/** Hears of runs: stretches of one format in which each segment starts where the one before ends. */
export interface SegmenterListener {
  /** @param time of its first frame, in µs */
  runStarted(format: TrackFormat, time: number): void;
  segmentFinished(segment: MediaSegment): void;
  runEnded(): void;
}

interface Frame {
  readonly data: Buffer;
  /** When to present it: µs on the way in, and ticks within a run. */
  readonly time: number;
  readonly keyframe: boolean;
}

interface Run {
  readonly format: TrackFormat;
  /** The open segment: its start in ticks, its frames in decoding order and their size. */
  start: number;
  frames: Frame[];
  bytes: number;
  /** The latest presentation time so far, and how long a frame lasts, in ticks. */
  latest: number;
  frameLength: number;
  /** The presentation time of its first keyframe, in ticks. */
  readonly opening: number;
  /** Whether the open segment has passed a keyframe on a grid line, so that the next line will have one too. */
  passedLine: boolean;
  /** The index of the keyframe that starts the next segment, while pictures shown before it may follow. */
  cutBefore: number | undefined;
}

/** A longer pause ends a run. A shorter one is filled, with the last picture or with silence. */
const LONGEST_PAUSE = 2 * SECOND;
/** Keyframes asked for at a grid line may be stamped a rounding error before it. */
const GRID_SLACK = MILLISECOND;
/** How far sound may stray from its timestamps, in frames. Over a half, so that a correction is not undone. */
const AUDIO_TOLERANCE = 0.75;
/** Bounds on a segment that waits for a keyframe. */
const LONGEST_OVERRUN = 20 * SECOND;
const LARGEST_SEGMENT = 48 * 2 ** 20;

/** Whole seconds are converted apart, since µs times a timescale passes 2^53 after a day. */
function toTicks(time: number, timescale: number): number {
  const seconds = Math.floor(time / SECOND);
  return seconds * timescale + Math.round(((time - seconds * SECOND) * timescale) / SECOND);
}

export function toMicroseconds(ticks: number, timescale: number): number {
  return Math.round((ticks / timescale) * SECOND);
}

const reorderDelayOf = ({ format }: Run): number => (format.medium === 'video' ? format.reorderDelay : 0);

/** Cuts one stream into CMAF segments, each at the first keyframe on or after a line of a grid. */
export class Segmenter {
  readonly #listener: SegmenterListener;
  #run: Run | undefined;
  #caps: Caps | undefined;
  #gridStep = SECOND;
  #sequence = 0;
  /** Where the last run ended, in µs. The next may not start before it. */
  #floor = 0;

  constructor(listener: SegmenterListener) {
    this.#listener = listener;
  }

  /** Whether a run is open. Otherwise frames are dropped until a keyframe starts one. */
  get running(): boolean {
    return this.#run !== undefined;
  }

  /** That of the open run. */
  get medium(): TrackFormat['medium'] | undefined {
    return this.#run?.format.medium;
  }

  /** For how many µs the stream may pause within a run. */
  get longestPause(): number {
    const run = this.#run;
    return Math.max(LONGEST_PAUSE, run ? 3 * toMicroseconds(run.frameLength, run.format.timescale) : 0);
  }

  /**
   * Takes the next frame in decoding order, in the graph's form, with its presentation time in µs.
   * @param gridStep the distance between grid lines in µs; there is a line at time 0
   */
  push(caps: Caps, { data, time, keyframe }: Frame, gridStep: number): void {
    this.#gridStep = gridStep;
    const codec = cmafCodec(caps);
    if (this.#run) {
      const step = time - toMicroseconds(this.#run.latest, this.#run.format.timescale);
      if (step < -this.longestPause) return;
      if (step > this.longestPause) this.finish();
    }
    if (keyframe && (this.#run?.format.medium !== 'audio' || caps !== this.#caps)) {
      this.#caps = caps;
      const format = codec.format(caps, data);
      if (format && this.#run && !sameFormat(format, this.#run.format)) this.finish(time);
      if (format && !this.#run && time >= 0 && time >= this.#floor - this.longestPause)
        this.#begin(format, time);
    }
    const run = this.#run;
    if (!run) return;
    const frame = { data: codec.sample(data, keyframe), time: toTicks(time, run.format.timescale), keyframe };
    if (run.format.medium === 'audio') this.#addAudio(run, run.format, frame);
    // The pictures before an open GOP's keyframe refer to the GOP before, which the first one lacks.
    else if (frame.data.length > 0 && (frame.time >= run.opening || reorderDelayOf(run) === 0))
      this.#add(run, frame);
  }

  /** Finishes the open segment, after its last frame. */
  flush(): void {
    if (this.#run) this.#cut(this.#run, this.#run.latest + this.#run.frameLength);
  }

  /** Finishes the open segment and ends the run. Its last picture, or silence, lasts until `next` µs. */
  finish(next?: number): void {
    const run = this.#run;
    if (!run) return;
    const { format } = run;
    const until = next === undefined ? undefined : toTicks(next, format.timescale);
    if (until !== undefined && format.medium === 'audio') this.#fillWithSilence(run, format, until);
    const naturalEnd = run.latest + run.frameLength;
    this.#cut(run, format.medium === 'video' ? (until ?? naturalEnd) : naturalEnd, true);
    this.#floor = toMicroseconds(run.start, format.timescale);
    this.#run = undefined;
    this.#listener.runEnded();
  }

  /** As `finish`, but lasts until the next grid line. */
  finishAtLine(): void {
    this.finish(this.#run && (this.#slot(this.#run, this.#run.latest) + 1) * this.#gridStep);
  }

  #begin(format: TrackFormat, time: number): void {
    const start = toTicks(Math.max(time, this.#floor), format.timescale);
    this.#run = {
      format,
      start,
      frames: [],
      bytes: 0,
      latest: start,
      frameLength: format.frameLength,
      opening: toTicks(time, format.timescale),
      passedLine: false,
      cutBefore: undefined,
    };
    this.#listener.runStarted(format, Math.max(time, this.#floor));
  }

  /** Players count samples and ignore timestamps, so only adding or dropping a frame keeps sound in step. */
  #addAudio(run: Run, format: AudioFormat, frame: Frame): void {
    const next = this.#fillWithSilence(run, format, frame.time);
    if (frame.time >= next - format.frameLength * AUDIO_TOLERANCE) this.#add(run, { ...frame, time: next });
  }

  /** Returns where the next frame starts. Both times are ticks. */
  #fillWithSilence(run: Run, format: AudioFormat, until: number): number {
    let next = run.start + run.frames.length * format.frameLength;
    for (; until > next + format.frameLength * AUDIO_TOLERANCE; next += format.frameLength) {
      this.#add(run, { data: format.silence, time: next, keyframe: true });
    }
    return next;
  }

  #add(run: Run, frame: Frame): void {
    const isLatest = frame.time > run.latest;
    if (isLatest) this.#cutPending(run);
    if (isLatest && run.frames.length > 0 && this.#isDue(run, frame)) {
      if (reorderDelayOf(run) > 0) run.cutBefore = run.frames.length;
      else this.#cut(run, frame.time);
    } else if (run.bytes > LARGEST_SEGMENT) this.#cut(run, run.latest + 1);
    else if (frame.keyframe && this.#slot(run, frame.time) > this.#slot(run, run.latest))
      run.passedLine = true;
    run.frames.push(frame);
    run.bytes += frame.data.length;
    if (isLatest) run.latest = frame.time;
  }

  #isDue(run: Run, frame: Frame): boolean {
    const length = toMicroseconds(frame.time - run.start, run.format.timescale);
    if (!frame.keyframe) return length > this.#gridStep + LONGEST_OVERRUN;
    const shortest = Math.min(this.#gridStep / 4, 0.4 * SECOND);
    if (this.#slot(run, frame.time) > this.#slot(run, run.start, shortest)) return true;
    // A relay's keyframes may always come just before the lines.
    return !run.passedLine && length + GRID_SLACK >= this.#gridStep;
  }

  /** The number of the last grid line before `ticks` and `later` µs. */
  #slot(run: Run, ticks: number, later = 0): number {
    return Math.floor((toMicroseconds(ticks, run.format.timescale) + later + GRID_SLACK) / this.#gridStep);
  }

  #cutPending(run: Run): void {
    if (run.cutBefore === undefined) return;
    const next = run.frames.splice(run.cutBefore);
    run.cutBefore = undefined;
    this.#cut(
      run,
      next.reduce((earliest, { time }) => Math.min(earliest, time), Infinity),
    );
    run.frames = next;
    run.bytes = next.reduce((bytes, { data }) => bytes + data.length, 0);
  }

  /**
   * The sorted presentation times serve as decoding times. So a segment's `tfdt` is also its earliest
   * presentation time, with B-frames too, whatever decoding times the source had.
   */
  #cut(run: Run, wantedEnd: number, last = false): void {
    this.#cutPending(run);
    const { frames, start } = run;
    const [first] = frames;
    if (!first) return;
    const sorted = frames.map((frame) => frame.time).sort((one, other) => one - other);
    const delay = reorderDelayOf(run);
    let decodeTime = start;
    const samples = frames.map(({ data, time, keyframe }, at) => {
      const duration = Math.max(1, (sorted[at + 1] ?? wantedEnd) - decodeTime);
      const compositionOffset = delay + (at === 0 ? Math.max(0, time - start) : time - decodeTime);
      decodeTime += duration;
      return { data, keyframe, duration, compositionOffset };
    });
    const duration = decodeTime - start;
    run.start = decodeTime;
    run.frames = [];
    run.bytes = 0;
    run.passedLine = false;
    run.frameLength = Math.round(duration / samples.length);
    const data = mediaSegment(++this.#sequence, start, samples);
    const keyframeType = first.time === sorted[0] ? 1 : 3;
    this.#listener.segmentFinished({
      start,
      duration,
      data,
      latest: decodeTime - (samples.at(-1)?.duration ?? 0),
      accessPoint: first.keyframe ? keyframeType : 0,
      last,
    });
  }
}
