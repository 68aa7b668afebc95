import type { TrackFormat } from '../../../media/containers/cmaf-formats.js';

const extension = (format: TrackFormat): string => (format.medium === 'video' ? '.m4v' : '.m4a');

/** The names of one presentation's files. */
export class FileNames {
  readonly mpd: string;
  readonly multivariantPlaylist: string;
  readonly #base: string;

  constructor(base: string) {
    this.#base = base;
    this.mpd = `${base}.mpd`;
    this.multivariantPlaylist = `${base}.m3u8`;
  }

  mediaPlaylist(track: number): string {
    return `${this.#base}_${track}.m3u8`;
  }

  /** @param version counts the track's formats from 1, since players still read the earlier ones */
  init(track: number, format: TrackFormat, version: number): string {
    return `${this.#base}_${track}_init${version > 1 ? version : ''}${extension(format)}`;
  }

  /** What stands around a segment's start time. */
  segment(track: number, format: TrackFormat): { prefix: string; suffix: string } {
    return { prefix: `${this.#base}_${track}_`, suffix: extension(format) };
  }

  /** Whether a presentation of this name could write such a file. */
  isOwn(name: string): boolean {
    return /^(\.mpd|(_\d+)?\.m3u8|_\d+_(init\d*|\d+)\.m4[va])$/.test(this.#afterBase(name));
  }

  isMediaPlaylist(name: string): boolean {
    return /^_\d+\.m3u8$/.test(this.#afterBase(name));
  }

  /** Whether both could write one file, as `a` and `a_1` could `a_1.m3u8`. */
  clashesWith(other: FileNames): boolean {
    return this.isOwn(other.multivariantPlaylist) || other.isOwn(this.multivariantPlaylist);
  }

  #afterBase(name: string): string {
    return name.startsWith(this.#base) ? name.slice(this.#base.length) : '';
  }
}
