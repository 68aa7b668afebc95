import { SECOND } from '../../../core/clock.js';
import type { TrackFormat } from '../../../media/containers/cmaf-formats.js';
import { type MediaSegment, toMicroseconds } from '../../../media/containers/segmenter.js';

/** A stretch of one track in one format, without a hole. */
export interface Run {
  readonly track: number;
  readonly format: TrackFormat;
  readonly initFile: string;
}

export type Span = Omit<MediaSegment, 'data'>;

/** A segment's file. `from` and `to` are its span in µs. */
export interface Segment extends Span {
  readonly run: Run;
  readonly file: string;
  readonly bytes: number;
  readonly from: number;
  readonly to: number;
}

export interface ListedSegment extends Segment {
  readonly period: Period;
  /** How many segments its track had listed before it. */
  readonly sequence: number;
}

/** A time during which the same runs play: a DASH period, or what lies between HLS discontinuities. */
export interface Period {
  readonly number: number;
  readonly start: number;
  readonly runs: readonly Run[];
  /** By track, where one was given in place of the measured one, in bit/s. */
  readonly bitrates: ReadonlyMap<number, number>;
}

interface OpenRun {
  run: Run;
  /** How far it has come, lost segments included, in µs. */
  reached: number;
  lostSegment: boolean;
  bitrate?: number | undefined;
}

/** Tracks that change together do so a few frames apart, and share one new period. */
const TOGETHER = SECOND / 4;
/** How far past the window a segment may wait for its period. */
const LONGEST_WAIT = 15 * SECOND;

const middle = (segment: Segment): number => (segment.from + segment.to) / 2;

/**
 * Decides what the manifests list. When a run starts or ends, the next period starts with the first video
 * segment after that, and is listed once each of its runs has a segment. Times are µs of media time.
 */
export class Presentation {
  #periods: Period[] = [];
  #listed: ListedSegment[] = [];
  /** Whole segments whose period is not settled yet. */
  #waiting: Segment[] = [];
  /** Past the window, and since when. A manifest that a player still holds may list them. */
  readonly #retired = new Map<Segment, number | undefined>();
  readonly #open = new Map<number, OpenRun>();
  /** Tracks about to start, for which a new period waits. */
  readonly #expected = new Set<number>();
  readonly #sequences = new Map<number, number>();
  /** When the open runs last changed, until a period reflects that. */
  #changedAt: number | undefined;

  get periods(): readonly Period[] {
    return this.#periods;
  }

  /** Each track's segments stand in order. */
  get listed(): readonly ListedSegment[] {
    return this.#listed;
  }

  /** The segments and initialization segments that must stay on disk. */
  get files(): string[] {
    const segments = [...this.#waiting, ...this.#listed, ...this.#retired.keys()];
    const runs = [...segments, ...this.#open.values()].map(({ run }) => run);
    return [...segments.map(({ file }) => file), ...runs.map(({ initFile }) => initFile)];
  }

  expect(track: number): void {
    this.#expected.add(track);
  }

  startRun(run: Run, time: number): void {
    this.#expected.delete(run.track);
    this.#open.set(run.track, { run, reached: time, lostSegment: false });
    this.#noteChange(time);
  }

  /** The track's run is over, or the track is no longer expected. */
  endRun(track: number): void {
    const open = this.#open.get(track);
    this.#expected.delete(track);
    this.#open.delete(track);
    if (open) this.#noteChange(open.reached);
    this.#settle();
  }

  /** DASH lets a representation change only with the period, so a new bitrate starts one. */
  setBitrate(track: number, bitrate: number | undefined): void {
    const open = this.#open.get(track);
    if (!open || open.bitrate === bitrate) return;
    open.bitrate = bitrate;
    if (this.#changedAt === undefined) this.#noteChange(open.reached);
  }

  /** Takes the next segment of a track's run. Without a `file` it was lost, which leaves a hole. */
  add(track: number, span: Span, file?: { name: string; bytes: number }): void {
    const open = this.#open.get(track);
    if (!open) return;
    const { start, duration } = span;
    const from = toMicroseconds(start, open.run.format.timescale);
    const to = toMicroseconds(start + duration, open.run.format.timescale);
    if (file && open.lostSegment) {
      open.run = { ...open.run };
      this.#noteChange(from);
    }
    open.lostSegment = !file;
    open.reached = to;
    if (file) this.#waiting.push({ ...span, run: open.run, file: file.name, bytes: file.bytes, from, to });
    // A run's last scrap must not start a period, as it would when tracks end one after the other.
    if (span.last) this.endRun(track);
    else this.#settle();
  }

  /**
   * Lists the last `depth` µs of media, and keeps what leaves for as long again and `grace` more. Holes do not
   * count, since dash.js never finds the next period once the one that it waits in has gone.
   */
  slide(depth: number, grace: number): void {
    if (this.#open.size === 0) return;
    const open = [...this.#open.values()];
    const edge = Math.min(...open.map(({ reached }) => reached));
    // The window stands still while segments wait for their period.
    let covered = Math.min(
      ...open.map(
        ({ run }) => this.#listed.findLast((segment) => segment.run.track === run.track)?.to ?? edge,
      ),
    );
    let start = covered - depth;
    for (const { from, to } of this.#listed.toSorted((one, other) => other.to - one.to)) {
      if (covered <= start) break;
      start -= Math.max(0, covered - to);
      covered = Math.min(covered, from);
    }
    this.#retire(start, edge - depth - LONGEST_WAIT);
    for (const [segment, since = edge] of this.#retired) {
      if (edge - since > depth + grace) this.#retired.delete(segment);
      else this.#retired.set(segment, since);
    }
  }

  /** Stops listing everything up to the last segment whose file is not among those `present`. */
  forgetMissing(present: ReadonlySet<string>): void {
    const missing = [...this.#listed, ...this.#waiting].filter(({ file }) => !present.has(file));
    this.#retire(missing.reduce((latest, { to }) => Math.max(latest, to), -Infinity));
  }

  #retire(before: number, waitingBefore = before): void {
    const stays = (segment: Segment, limit: number): boolean => {
      if (middle(segment) < limit) this.#retired.set(segment, undefined);
      return middle(segment) >= limit;
    };
    this.#listed = this.#listed.filter((segment) => stays(segment, before));
    this.#waiting = this.#waiting.filter((segment) => stays(segment, waitingBefore));
    const used = new Set([this.#periods.at(-1), ...this.#listed.map(({ period }) => period)]);
    this.#periods = this.#periods.filter((period) => used.has(period));
  }

  #noteChange(time: number): void {
    // What players have been told stays as it is, so the next period starts after it.
    const listedUpTo = this.#leaders().map(
      (run) => this.#listed.findLast((segment) => segment.run === run)?.to ?? 0,
    );
    this.#changedAt = Math.max(this.#changedAt ?? 0, time, ...listedUpTo);
  }

  /** The open runs at whose segment boundaries a period can start. */
  #leaders(): Run[] {
    const runs = [...this.#open.values()].map(({ run }) => run);
    const videos = runs.filter(({ format }) => format.medium === 'video');
    return videos.length > 0 ? videos : runs;
  }

  #settle(): void {
    this.#startPeriodIfReady();
    const heldFrom = (this.#changedAt ?? Infinity) - TOGETHER;
    const held = new Set<number>();
    this.#waiting = this.#waiting.filter((segment) => {
      const { run } = segment;
      const own = this.#periods.filter(({ runs }) => runs.includes(run));
      // Sound is better early than missing. Pictures that barely reach a period would put it out of line.
      const reach = segment.to - (run.format.medium === 'video' ? TOGETHER : 0);
      const period =
        own.findLast(({ start }) => start <= middle(segment)) ?? own.find(({ start }) => start < reach);
      const isOpen = this.#open.get(run.track)?.run === run;
      if (isOpen && (held.has(run.track) || segment.from >= heldFrom || (!period && segment.to > heldFrom))) {
        held.add(run.track);
        return true;
      }
      if (period) this.#list(segment, period);
      return false;
    });
  }

  #list(segment: Segment, period: Period): void {
    const sequence = this.#sequences.get(segment.run.track) ?? 0;
    this.#sequences.set(segment.run.track, sequence + 1);
    this.#listed.push({ ...segment, period, sequence });
  }

  #startPeriodIfReady(): void {
    const changedAt = this.#changedAt;
    const runs = [...this.#open.values()].map(({ run }) => run).sort((one, other) => one.track - other.track);
    const last = this.#periods.at(-1);
    if (changedAt === undefined || runs.length === 0) return;
    const bitrates = new Map<number, number>();
    for (const [track, { bitrate }] of this.#open) if (bitrate) bitrates.set(track, bitrate);
    const isUnchanged = (run: Run, at: number): boolean =>
      run === runs[at] && last?.bitrates.get(run.track) === bitrates.get(run.track);
    if (last?.runs.length === runs.length && last.runs.every(isUnchanged)) {
      this.#changedAt = undefined;
      return;
    }
    if (this.#expected.size > 0) return;

    const firstAfterChange = (run: Run): number =>
      this.#waiting.find((segment) => segment.run === run && segment.from >= changedAt - TOGETHER)?.from ??
      Infinity;
    const start = Math.max(...this.#leaders().map(firstAfterChange));
    const reaches = (run: Run): boolean =>
      this.#waiting.some((segment) => segment.run === run && middle(segment) > start);
    if (!runs.every(reaches)) return;
    this.#periods.push({ number: (last?.number ?? -1) + 1, start, runs, bitrates });
    this.#changedAt = undefined;
  }
}
