import { type Attributes, element } from './xml.js';

/** A live presentation (ISO/IEC 23009-1). Times are µs unless they say otherwise. */
export interface Mpd {
  /** The UTC time of media time 0, since 1970. It never changes. */
  readonly availabilityStart: number;
  /** The UTC time of writing, since 1970. */
  readonly now: number;
  readonly updatePeriod: number;
  readonly minBufferTime: number;
  readonly timeShiftDepth: number;
  readonly presentationDelay: number;
  /** The media time at which it ended. With this the MPD is static. */
  readonly end?: number | undefined;
  readonly periods: readonly MpdPeriod[];
}

export interface MpdPeriod {
  readonly id: string;
  /** In media time, which runs on from one period to the next. */
  readonly start: number;
  readonly representations: readonly MpdRepresentation[];
}

interface Ratio {
  readonly numerator: number;
  readonly denominator: number;
}

export interface MpdRepresentation {
  readonly id: string;
  /** In bit/s. */
  readonly bandwidth: number;
  readonly format: { readonly codec: string; readonly timescale: number } & (
    | {
        readonly medium: 'video';
        readonly width: number;
        readonly height: number;
        readonly pixelAspect: Ratio;
        readonly frameRate: Ratio | undefined;
      }
    | { readonly medium: 'audio'; readonly sampleRate: number; readonly channels: number }
  );
  /** The name of the initialization segment's file. */
  readonly initFile: string;
  /** A segment's file is named by its start between these two. */
  readonly segmentFile: { readonly prefix: string; readonly suffix: string };
  readonly segments: readonly MpdSegment[];
}

/** Times are ticks of the timescale. */
interface MpdSegment {
  readonly start: number;
  readonly duration: number;
  /** The presentation time of its last frame. */
  readonly latest: number;
  /** The type of stream access point that it starts with, or 0 for none. */
  readonly accessPoint: number;
}

const SECOND = 1_000_000;

const duration = (time: number): string => `PT${Number((time / SECOND).toFixed(6))}S`;
const date = (time: number): string => new Date(time / 1000).toISOString();

export function writeMpd(mpd: Mpd): string {
  const timing: Attributes =
    mpd.end === undefined
      ? {
          type: 'dynamic',
          availabilityStartTime: date(mpd.availabilityStart),
          publishTime: date(mpd.now),
          minimumUpdatePeriod: duration(mpd.updatePeriod),
          timeShiftBufferDepth: duration(mpd.timeShiftDepth),
          suggestedPresentationDelay: duration(mpd.presentationDelay),
        }
      : { type: 'static', publishTime: date(mpd.now), mediaPresentationDuration: duration(mpd.end) };
  // The time in the MPD itself works behind any web server. It is a little old, which errs on the safe side.
  const clock = element('UTCTiming', { schemeIdUri: 'urn:mpeg:dash:utc:direct:2014', value: date(mpd.now) });
  const root = element(
    'MPD',
    {
      xmlns: 'urn:mpeg:dash:schema:mpd:2011',
      profiles: 'urn:mpeg:dash:profile:isoff-live:2011',
      ...timing,
      minBufferTime: duration(mpd.minBufferTime),
    },
    ...mpd.periods.map(period),
    mpd.end === undefined ? clock : [],
  );
  return ['<?xml version="1.0" encoding="UTF-8"?>', ...root, ''].join('\n');
}

function period({ id, start, representations }: MpdPeriod): string[] {
  // Players switch only within one codec.
  const sets = new Map<string, MpdRepresentation[]>();
  for (const medium of ['video', 'audio']) {
    for (const member of representations.filter(({ format }) => format.medium === medium)) {
      const family = member.format.codec.slice(0, 4);
      sets.set(family, [...(sets.get(family) ?? []), member]);
    }
  }
  return element(
    'Period',
    { id, start: duration(start) },
    ...[...sets.values()].map((members, at) => adaptationSet(at, members, start)),
  );
}

function adaptationSet(id: number, members: readonly MpdRepresentation[], periodStart: number): string[] {
  const medium = members[0]?.format.medium;
  return element(
    'AdaptationSet',
    { id, contentType: medium, mimeType: `${medium}/mp4`, segmentAlignment: areAligned(members) },
    ...members.map((member) => representation(member, periodStart)),
  );
}

/**
 * Relayed streams bring their own keyframes, so alignment is checked and not assumed. It is about the times of
 * frames, not their ends (4.5.2), so renditions with different frame rates can have it.
 */
function areAligned(members: readonly MpdRepresentation[]): boolean {
  const spans = members
    .flatMap(({ segments, format: { timescale } }, member) =>
      segments.map(({ start, latest }) => ({ member, from: start / timescale, to: latest / timescale })),
    )
    .sort((one, other) => one.from - other.from);
  const overlapping = new Set<number>();
  let reached = -Infinity;
  for (const { member, from, to } of spans) {
    if (from > reached) overlapping.clear();
    if (overlapping.has(member)) return false;
    overlapping.add(member);
    reached = Math.max(reached, to);
  }
  return true;
}

/** The live profile lets players ignore a representation that does not state this. */
function worstAccessPoint(segments: readonly MpdSegment[]): number | undefined {
  const types = new Set(segments.map(({ accessPoint }) => accessPoint));
  return types.has(0) ? undefined : Math.max(...types);
}

function representation(member: MpdRepresentation, periodStart: number): string[] {
  const { id, bandwidth, format, initFile, segmentFile } = member;
  const common = {
    id,
    bandwidth: Math.ceil(bandwidth),
    codecs: format.codec,
    startWithSAP: worstAccessPoint(member.segments),
  };
  // Percent-encoding also hides $, which marks a placeholder in a template.
  const template = element(
    'SegmentTemplate',
    {
      timescale: format.timescale,
      presentationTimeOffset: Math.round((periodStart / SECOND) * format.timescale),
      initialization: encodeURIComponent(initFile),
      media: `${encodeURIComponent(segmentFile.prefix)}$Time$${encodeURIComponent(segmentFile.suffix)}`,
    },
    timeline(member.segments),
  );
  if (format.medium === 'audio') {
    const layout = element('AudioChannelConfiguration', {
      schemeIdUri: 'urn:mpeg:dash:23003:3:audio_channel_configuration:2011',
      value: format.channels,
    });
    return element('Representation', { ...common, audioSamplingRate: format.sampleRate }, layout, template);
  }
  const { width, height, pixelAspect, frameRate: rate } = format;
  const sar = `${pixelAspect.numerator}:${pixelAspect.denominator}`;
  const frameRate =
    rate && (rate.denominator === 1 ? rate.numerator : `${rate.numerator}/${rate.denominator}`);
  return element('Representation', { ...common, width, height, sar, frameRate }, template);
}

function timeline(segments: readonly MpdSegment[]): string[] {
  const entries: { t: number | undefined; d: number; r: number | undefined }[] = [];
  let end: number | undefined;
  for (const { start, duration: d } of segments) {
    const last = entries.at(-1);
    if (last?.d === d && start === end) last.r = (last.r ?? 0) + 1;
    else entries.push({ t: start === end ? undefined : start, d, r: undefined });
    end = start + d;
  }
  return element('SegmentTimeline', {}, ...entries.map((entry) => element('S', entry)));
}
