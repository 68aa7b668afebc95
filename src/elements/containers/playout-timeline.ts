import { MILLISECOND } from '../../core/clock.js';
import { codecNameOf } from '../../media/codec-caps.js';
import type { DemuxedFrame } from '../../media/containers/demuxer.js';

/** A live frame is pushed this long before its time, so that it is decoded by then. */
export const LEAD = 200 * MILLISECOND;
/** Sound that outlasts the picture by less than this is an encoder's padding, and gives way to what follows. */
const PADDING = 100 * MILLISECOND;

/** A file may cut its last frame of these short, but a decoder gives all of it. */
const WHOLE_FRAMES = ['aac', 'opus', 'mp3', 'mp2', 'ac3', 'eac3'];

interface Progress {
  readonly medium: 'video' | 'audio';
  dts: number;
  end: number;
  duration: number;
  /** How far this file's sound is moved to join the sound before it. Undefined until it has joined. */
  shift: number | undefined;
}

/** Lays files, and laps of one file, end to end on one timeline. Times are µs. */
export class PlayoutTimeline {
  /** What is added to the current file's times. All its streams share it, which keeps them together. */
  #offset = 0;
  readonly #outputs = new Map<number, Progress>();

  /** Starts the next file where the last one ended, but not before `earliest`. */
  append(earliest: number): void {
    const outputs = [...this.#outputs.values()];
    const endOf = (some: Progress[]): number => Math.max(this.#offset, ...some.map(({ end }) => end));
    const videos = outputs.filter(({ medium }) => medium === 'video');
    const onlyPadding = videos.length > 0 && endOf(outputs) - endOf(videos) < PADDING;
    this.#offset = Math.max(earliest, endOf(onlyPadding ? videos : outputs));
    for (const output of outputs) output.shift = undefined;
  }

  /** Moves the rest of the current file later. */
  delay(time: number): void {
    this.#offset += time;
  }

  /** When a frame is to be decoded. */
  decodeTime(frame: DemuxedFrame): number {
    return frame.dts + this.#offset;
  }

  /** Gives a frame its place on an output, or undefined where sound of the file before has that place. */
  place(output: number, frame: DemuxedFrame): { pts: number; dts: number } | undefined {
    const { medium } = frame.stream;
    const progress = this.#outputs.get(output) ?? {
      medium,
      dts: -Infinity,
      end: -Infinity,
      duration: 0,
      shift: 0,
    };
    let { duration } = frame;
    if (medium === 'audio' && progress.shift === undefined) {
      // Frames cannot be cut, so the one nearest to the join is moved there. The next join makes up for that.
      const distance = progress.end - (frame.pts + this.#offset);
      if (distance > duration / 2 && frame.pts < PADDING) return undefined;
      progress.shift = Math.abs(distance) <= duration ? distance : 0;
    } else if (progress.shift === undefined) {
      // Pictures cannot give way, and a sender's first may be older than its first sound.
      this.delay(Math.max(0, progress.end - (frame.pts + this.#offset)));
      progress.shift = 0;
    } else if (duration < progress.duration && WHOLE_FRAMES.includes(codecNameOf(frame.caps) ?? '')) {
      duration = progress.duration;
    }
    const shift = progress.shift ?? 0;
    const pts = frame.pts + this.#offset + shift;
    // A file with B-frames starts decoding before its time 0, which is the time of the file before it.
    progress.dts = Math.min(pts, Math.max(this.decodeTime(frame) + shift, progress.dts + 1));
    progress.end = Math.max(progress.end, pts + duration);
    progress.duration = frame.duration;
    this.#outputs.set(output, progress);
    return { pts, dts: progress.dts };
  }
}
