import { MILLISECOND } from '../../core/clock.js';
import type { DemuxedFrame } from '../../media/containers/demuxer.js';

/** Sound that outlasts the picture by less than this is an encoder's padding, and gives way to what follows. */
const PADDING = 100 * MILLISECOND;

interface Progress {
  readonly medium: 'video' | 'audio';
  dts: number;
  end: number;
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
    const progress = this.#outputs.get(output) ?? { medium, dts: -Infinity, end: -Infinity };
    const pts = frame.pts + this.#offset;
    const isAtJoin = frame.pts < PADDING;
    if (medium === 'audio' && isAtJoin && pts + frame.duration / 2 < progress.end) return undefined;
    // A file with B-frames starts decoding before its time 0, which is the time of the file before it.
    progress.dts = Math.min(pts, Math.max(this.decodeTime(frame), progress.dts + 1));
    progress.end = Math.max(progress.end, pts + frame.duration);
    this.#outputs.set(output, progress);
    return { pts, dts: progress.dts };
  }
}
