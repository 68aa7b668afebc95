import { MILLISECOND, SECOND } from '../../core/clock.js';
import type { Medium } from '../../protocols/rtp/payload-format.js';
import { Transit } from './transit.js';

/** How one track's time maps to the clock. All offsets are added to the track's own time, in microseconds. */
export class TrackTiming {
  readonly medium: Medium;
  /** Tracks with the same sender move together: a session, or the host of tracks that come without one. */
  readonly sender: object | string;
  readonly transit = new Transit();
  lastArrival = 0;
  frameDuration = 0;
  /** To the sender's wall clock, from its reports. */
  wallOffset: number | undefined;
  /** What its latest report says, until that is believed. */
  reportedOffset: number | undefined;
  /** To the start of play, from RTP-Info. */
  playOffset: number | undefined;
  /** To our clock: the result. */
  offset: number | undefined;
  /** Counts the times that `offset` has jumped. */
  steps = 0;
  steeredAt = -Infinity;
  basis: Basis = 'arrival';

  constructor(medium: Medium, sender: object | string) {
    this.medium = medium;
    this.sender = sender;
  }
}

type Basis = 'wallOffset' | 'playOffset' | 'arrival';

const STEER_INTERVAL = 100 * MILLISECOND;
const SILENT_AFTER = 5 * SECOND;
/** A sender that puts its tracks further apart than this is not believed. */
const LARGEST_SKEW = 2 * SECOND;
const REPORT_NOISE = 20 * MILLISECOND;
const DEAD_BAND = 3 * MILLISECOND;
const STEP_FORWARD_ABOVE = 40 * MILLISECOND;
const STEP_BACK_ABOVE = SECOND;
const SKEW_TOLERATED = 60 * MILLISECOND;
/** Five times the drift of a bad crystal, and too little to hear. */
const SLEW = 0.001;
/** Pictures with no sound can shed a delay faster. */
const SILENT_SLEW = 0.05;

/** Keeps the offsets of each sender's tracks together, and just large enough for the slowest of them. */
export class SenderSync {
  readonly #tracks = new Set<TrackTiming>();

  /** Lets a track take part, once its transit has been measured. */
  add(track: TrackTiming): void {
    this.#tracks.add(track);
  }

  delete(track: TrackTiming): void {
    this.#tracks.delete(track);
  }

  /** The offset for a frame of this track that arrives now. */
  offsetOf(track: TrackTiming, now: number): number {
    if (now - track.steeredAt >= STEER_INTERVAL) steer(this.#companions(track, now), now);
    return track.offset ?? 0;
  }

  #companions(track: TrackTiming, now: number): TrackTiming[] {
    const group = [...this.#tracks].filter(
      (other) => other === track || (other.sender === track.sender && now - other.lastArrival < SILENT_AFTER),
    );
    return group.some(isAudio) ? group : [track];
  }
}

const isAudio = (track: TrackTiming): boolean => track.medium === 'audio';

interface Aim {
  readonly track: TrackTiming;
  readonly basis: Basis;
  readonly target: number;
}

/** Puts the tracks on one timeline by the best evidence there is, and delays all for the slowest. */
function aims(group: readonly TrackTiming[]): Aim[] {
  const reported = group.filter((track) => track.wallOffset !== undefined).length > 1;
  const evidence = reported ? 'wallOffset' : 'playOffset';
  // Failing all else, a frame is taken to have been captured just before it came.
  const byArrival = (track: TrackTiming): number => track.transit.floor - track.frameDuration;
  const fastest = Math.min(...group.map((track) => byArrival(track) - (track[evidence] ?? -Infinity)));
  const placed = group.map((track): Aim => {
    const stated = (track[evidence] ?? Number.NaN) + fastest;
    return group.length > 1 && byArrival(track) - stated < LARGEST_SKEW
      ? { track, basis: evidence, target: stated }
      : { track, basis: 'arrival', target: byArrival(track) };
  });
  // A late picture is shown a little late, but late sound is lost, so only sound gets an allowance.
  const delay = Math.max(
    ...placed.map(
      ({ track, target }) => track.transit.floor + (isAudio(track) ? track.transit.allowance : 0) - target,
    ),
  );
  return placed.map((aim) => ({ ...aim, target: aim.target + delay }));
}

/**
 * When a sender's wall clock is set, its tracks report that one by one, and meanwhile seem to be that far
 * apart. So a leap is believed only once each of the others has reported too.
 */
function believeReports(group: readonly TrackTiming[]): void {
  const isLeap = ({ wallOffset, reportedOffset }: TrackTiming): boolean =>
    Math.abs((reportedOffset ?? Number.NaN) - (wallOffset ?? Number.NaN)) > REPORT_NOISE;
  const isAwaited = (track: TrackTiming): boolean =>
    track.wallOffset !== undefined && track.reportedOffset === undefined;
  if (group.some(isLeap) && group.some(isAwaited)) return;
  for (const track of group) {
    track.wallOffset = track.reportedOffset ?? track.wallOffset;
    track.reportedOffset = undefined;
  }
}

function steer(group: readonly TrackTiming[], now: number): void {
  believeReports(group);
  const aimed = aims(group);
  const errors = aimed.map(({ track, target }) => target - (track.offset ?? target));
  const [least, most] = [Math.min(...errors), Math.max(...errors)];
  const isNews = aimed.some(({ track, basis }) => track.offset === undefined || basis !== track.basis);
  const mustStepBack = least < -STEP_BACK_ABOVE;
  const mustStep = isNews || mustStepBack || most > STEP_FORWARD_ABOVE || most - least > SKEW_TOLERATED;
  // Time should not run backwards, so the track that is furthest ahead stays and the others come up to it.
  const lift = mustStepBack ? 0 : Math.max(0, -least);
  const slew = !group.some(isAudio) && least < -STEP_FORWARD_ABOVE ? SILENT_SLEW : SLEW;

  for (const { track, basis, target } of aimed) {
    const { offset = target + lift } = track;
    if (mustStep) {
      track.offset = target + lift;
      if (Math.abs(track.offset - offset) > DEAD_BAND) track.steps++;
    } else if (Math.abs(target - offset) > DEAD_BAND) {
      const reach = slew * Math.min(now - track.steeredAt, SECOND);
      track.offset = offset + Math.max(-reach, Math.min(target - offset, reach));
    }
    track.basis = basis;
    track.steeredAt = now;
  }
}
