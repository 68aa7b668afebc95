import type { MediaBuffer } from './buffer.js';
import type { Caps } from './caps/index.js';
import type { Segment } from './segment.js';

export interface StreamStartEvent {
  readonly type: 'stream-start';
  readonly streamId: string;
}

export interface CapsEvent {
  readonly type: 'caps';
  readonly caps: Caps;
}

export interface SegmentEvent {
  readonly type: 'segment';
  readonly segment: Segment;
}

/** Stays on the pad, and is sent again to a new peer before its first buffer. */
export type StickyEvent = StreamStartEvent | CapsEvent | SegmentEvent;

/** Travels with the buffers and in their order, except `flush-start`, which overtakes them. */
export type DownstreamEvent =
  | StickyEvent
  | { readonly type: 'eos' }
  /** Push out whatever you hold and carry on. Its push ends once that has happened. */
  | { readonly type: 'drain' }
  | { readonly type: 'flush-start' }
  | { readonly type: 'flush-stop' };

/** A flushing seek. Sources answer each event object once, however many branches it comes up. */
export interface SeekEvent {
  readonly type: 'seek';
  /** In microseconds from the start of the stream. */
  readonly position: number;
  readonly stop?: number | undefined;
}

export type UpstreamEvent =
  | SeekEvent
  /** Asks for a keyframe on the first picture at or after `runningTime`, or else on the next one. */
  | { readonly type: 'force-keyframe'; readonly runningTime?: number | undefined }
  /** Buffers that nobody wanted are wanted now. The result comes once the present one has been pushed. */
  | { readonly type: 'demand' }
  /** What downstream accepts may have changed. */
  | { readonly type: 'reconfigure' };

export type StreamItem = MediaBuffer | DownstreamEvent;

/** The answer to a query about what lies upstream of a pad. */
export interface StreamInfo {
  /** It produces in real time, and cannot be held back. */
  readonly live: boolean;
  /** How long after its running time a live buffer may arrive, in microseconds. */
  readonly latency: number;
  /** In microseconds, where known. */
  readonly duration?: number | undefined;
  readonly seekable: boolean;
  /** How full the nearest leaky queue is, from 0 to 1. */
  readonly backlog?: number | undefined;
  /** Buffers from before this running time predate a pause for lack of demand. Infinity while that lasts. */
  readonly staleBefore?: number | undefined;
}

export const UNKNOWN_STREAM: StreamInfo = { live: false, latency: 0, seekable: false };

/** What several streams amount to when they are played together. */
export function combineStreamInfo(infos: readonly StreamInfo[]): StreamInfo {
  const durations = infos.flatMap((info) => info.duration ?? []);
  const only = infos.length === 1 ? infos[0] : undefined;
  return {
    live: infos.some((info) => info.live),
    latency: Math.max(0, ...infos.map((info) => (info.live ? info.latency : 0))),
    duration: durations.length > 0 ? Math.max(...durations) : undefined,
    seekable: infos.length > 0 && infos.every((info) => info.seekable),
    backlog: only?.backlog,
    staleBefore: only?.staleBefore,
  };
}
