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

  /** Whether an earlier run left this. Media playlists do not count: `a_1.m3u8` may be presentation `a_1`. */
  isLeftOver(name: string): boolean {
    const rest = name.startsWith(this.#base) ? name.slice(this.#base.length) : '';
    return /^(\.mpd|\.m3u8|_\d+_(init\d*|\d+)\.m4[va])$/.test(rest);
  }
}
