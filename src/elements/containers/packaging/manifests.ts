import { SECOND } from '../../../core/clock.js';
import { type MpdPeriod, writeMpd } from '../../../protocols/dash/mpd.js';
import { writeMediaPlaylist, writeMultivariantPlaylist } from '../../../protocols/hls/playlists.js';
import { Bandwidths } from './bandwidths.js';
import type { FileNames } from './file-names.js';
import type { Presentation, Run } from './presentation.js';

/** What can change on air. Times are µs. */
export interface PackagingSettings {
  readonly segmentDuration: number;
  /** How many segments of each track the manifests list. */
  readonly windowSegments: number;
  readonly minBufferTime: number;
  readonly hls: boolean;
}

/** RFC 8216 forbids a live playlist shorter than so many target durations. */
const FEWEST_SEGMENTS = 3;

/** Describes a presentation as an MPD and as HLS playlists. */
export class Manifests {
  readonly #presentation: Presentation;
  readonly #names: FileNames;
  readonly #utcStart: number;
  readonly #bandwidths = new Bandwidths();
  /** It only grows, since players expect it to stay the same. */
  #targetDuration = SECOND;

  /** @param utcStart the UTC time of media time 0, in µs since 1970 */
  constructor(presentation: Presentation, names: FileNames, utcStart: number) {
    this.#presentation = presentation;
    this.#names = names;
    this.#utcStart = utcStart;
  }

  /** How far back the manifests reach, and the longest segment in them, in µs. A relay may exceed the setting. */
  window(settings: PackagingSettings): { depth: number; longest: number } {
    const longest = this.#presentation.listed.reduce(
      (most, { from, to }) => Math.max(most, to - from),
      settings.segmentDuration,
    );
    const count = Math.max(FEWEST_SEGMENTS, settings.windowSegments);
    // A few frames over the setting are rounding, and must not add a segment to a long window.
    const depth = count * (longest > 1.25 * settings.segmentDuration ? longest : settings.segmentDuration);
    if (!settings.hls) return { depth, longest };
    this.#targetDuration = Math.max(this.#targetDuration, Math.round(longest / SECOND) * SECOND);
    // A segment leaves once its middle is outside.
    return { depth: Math.max(depth, FEWEST_SEGMENTS * this.#targetDuration + longest / 2), longest };
  }

  /** The text of each file, in an order in which none names one that comes later. `now` is media time. */
  write(settings: PackagingSettings, now: number, ended: boolean): Map<string, string> {
    const files = new Map<string, string>();
    this.#bandwidths.measure(this.#presentation.listed, settings.segmentDuration);
    const periods = this.#periods();
    if (periods.length === 0) return files;
    const { depth, longest } = this.window(settings);
    if (settings.hls) this.#addPlaylists(files, ended);

    // While an input is away the depth grows with the hole, or players would seek into it.
    const reach = now - (this.#presentation.listed[0]?.from ?? now);
    const [first, ...later] = periods;
    const mpd = writeMpd({
      availabilityStart: this.#utcStart,
      now: this.#utcStart + now,
      updatePeriod: settings.segmentDuration,
      minBufferTime: settings.minBufferTime,
      timeShiftDepth: reach > depth + 2 * longest + SECOND ? reach : depth,
      presentationDelay: Math.min(Math.max(settings.minBufferTime, 2 * longest + SECOND), depth - longest),
      end: ended ? this.#presentation.listed.reduce((end, { to }) => Math.max(end, to), 0) : undefined,
      periods: ended && first ? [startingAtContent(first), ...later] : periods,
    });
    return files.set(this.#names.mpd, mpd);
  }

  #periods(): MpdPeriod[] {
    const { periods, listed } = this.#presentation;
    return periods
      .map((period, at) => {
        const { number, start, runs } = period;
        const end = periods[at + 1]?.start ?? Infinity;
        const representations = runs.map((run) => ({
          id: String(run.track),
          bandwidth: this.#bandwidths.ranked(run, period),
          format: run.format,
          initFile: run.initFile,
          segmentFile: this.#names.segment(run.track, run.format),
          // A segment across a boundary stands in both periods.
          segments: listed.filter(
            (segment) => segment.run === run && segment.to > start && segment.from < end,
          ),
        }));
        return { id: String(number), start, representations };
      })
      .filter(({ representations }) => representations.every(({ segments }) => segments.length > 0));
  }

  #addPlaylists(files: Map<string, string>, ended: boolean): void {
    const { periods, listed } = this.#presentation;
    const last = periods.at(-1);
    if (!last) return;
    const current = last.runs;
    // Players read the list of renditions once. They turn to another only when their own playlist is gone.
    const isReplaced = (run: Run): boolean =>
      current.every(({ track }) => track !== run.track) &&
      current.some(({ format }) => format.medium === run.format.medium);
    for (const track of new Set(listed.filter(({ run }) => !isReplaced(run)).map(({ run }) => run.track))) {
      const own = listed.filter(({ run }) => run.track === track);
      const playlist = writeMediaPlaylist({
        targetDuration: this.#targetDuration,
        sequence: own[0]?.sequence ?? 0,
        segments: own.map(({ file, run, from, to, period }) => ({
          file,
          initFile: run.initFile,
          duration: to - from,
          date: this.#utcStart + from,
          discontinuities: period.number,
        })),
        ended,
      });
      files.set(this.#names.mediaPlaylist(track), playlist);
    }
    const renditions = current.map((run) => ({
      name: `${run.format.medium} ${run.track}`,
      file: this.#names.mediaPlaylist(run.track),
      bandwidth: this.#bandwidths.of(run, last),
      format: run.format,
    }));
    files.set(this.#names.multivariantPlaylist, writeMultivariantPlaylist(renditions));
  }
}

/** Players begin a finished presentation at its first period's start, which the window may have left behind. */
function startingAtContent(period: MpdPeriod): MpdPeriod {
  const [leader] = period.representations.toSorted((one, other) =>
    other.format.medium.localeCompare(one.format.medium),
  );
  const content = leader ? ((leader.segments[0]?.start ?? 0) / leader.format.timescale) * SECOND : 0;
  return { ...period, start: Math.max(period.start, content) };
}
