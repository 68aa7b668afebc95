import { MILLISECOND, SECOND } from '../../core/clock.js';
import type { PacketTrain } from '../../protocols/rtp/packet-train.js';

/** A frame that is ready for every viewer. */
export interface OutgoingFrame {
  readonly track: number;
  readonly isVideo: boolean;
  readonly keyframe: boolean;
  /** When it is to be presented, on the clock. */
  readonly time: number;
  readonly train: PacketTrain;
}

export const MOST_CACHED_BYTES = 8 * 1024 * 1024;
const MOST_CACHED_FRAMES = 4096;
/** Half an audio frame, so that the one nearest to the keyframe comes first. */
export const AUDIO_LEAD = 11 * MILLISECOND;
/** Sound that is further behind than this is not waited for. */
const LONGEST_AUDIO_LAG = 2 * SECOND;

/** Keeps what a new viewer needs to start at once: a keyframe, all video since, and the sound from its time on. */
export class GopCache {
  #frames: OutgoingFrame[] = [];
  #bytes = 0;
  #lastAudio: OutgoingFrame | undefined;

  add(frame: OutgoingFrame): void {
    if (!frame.isVideo) this.#lastAudio = frame;
    this.#bytes += frame.train.data.length;
    this.#frames.push(frame);
    const isFull = (): boolean => this.#bytes > MOST_CACHED_BYTES || this.#frames.length > MOST_CACHED_FRAMES;
    if ((frame.isVideo && frame.keyframe) || isFull()) this.#keep(this.frames());
    if (isFull()) this.#keep([]);
  }

  /** What to send first, in the order in which it was sent to others. With no keyframe, that is the latest sound. */
  frames(): OutgoingFrame[] {
    const videoTrack = this.#frames.find(({ isVideo }) => isVideo)?.track;
    const keyframes = this.#frames.filter(({ track, keyframe }) => track === videoTrack && keyframe);
    const heard = this.#lastAudio?.time ?? Infinity;
    // Relayed sound can come well after its picture, and a start needs both.
    const hasSound = ({ time }: OutgoingFrame): boolean =>
      heard >= time - AUDIO_LEAD || heard < time - LONGEST_AUDIO_LAG;
    const start = keyframes.findLast(hasSound) ?? keyframes[0];
    if (!start) return this.#lastAudio ? [this.#lastAudio] : [];
    const first = this.#frames.indexOf(start);
    return this.#frames.filter((frame, index) =>
      frame.isVideo ? index >= first : frame.time >= start.time - AUDIO_LEAD,
    );
  }

  #keep(frames: OutgoingFrame[]): void {
    this.#frames = frames;
    this.#bytes = frames.reduce((bytes, { train }) => bytes + train.data.length, 0);
  }
}
