/** Maps a stream's timestamps to the pipeline's running time. All in microseconds. */
export interface Segment {
  /** The first timestamp to present. Earlier buffers only prime decoders. */
  readonly start: number;
  /** The timestamp at which to end, if any. */
  readonly stop?: number | undefined;
  /** The running time of `start`. */
  readonly base: number;
}

/** The segment in which timestamps are running time, as they are from every live source. */
export const WHOLE_SEGMENT: Segment = { start: 0, base: 0 };

export function toRunningTime(segment: Segment, timestamp: number): number {
  return timestamp - segment.start + segment.base;
}
