import type { Caps } from '../../core/caps/index.js';
import type { Pad } from '../../core/pads/pad.js';
import type { PathHop } from '../route.js';
import type { Topology } from '../topology.js';

/** Names one link of a path: from a filter's writer to the next one's reader. */
export interface LinkId {
  readonly path: number;
  readonly from: number;
  readonly writer: number;
  readonly to: number;
  readonly reader: number;
}

export interface Link extends LinkId {
  /** Absent while it could still be either. */
  readonly medium?: 'video' | 'audio' | undefined;
  /** What was negotiated, once something has flowed. */
  readonly caps?: string | undefined;
  /** Since the link was made. */
  readonly frames: number;
  readonly bytes: number;
}

/** What flows through the graph. Rates come from two of these and the `time` between them. */
export interface Activity {
  /** In milliseconds, from an arbitrary start. */
  readonly time: number;
  readonly links: readonly Link[];
  /** How long a frame takes from each filter's reader to its writer, in microseconds. */
  readonly filters: readonly { readonly id: number; readonly time: number }[];
}

export function linkId({ pathId, from, writer, to, reader }: PathHop): LinkId {
  return { path: pathId, from: from.id, writer, to: to.id, reader };
}

export function readerPad({ to, reader }: PathHop): Pad | undefined {
  return to.findPad(`reader_${reader}`);
}

export function mediaOf(caps: Caps): Set<'video' | 'audio'> {
  return new Set(caps.structures.map(({ name }) => (name.startsWith('audio/') ? 'audio' : 'video')));
}

function mediumOf({ from, writer, to, reader }: PathHop, negotiated: Caps | undefined): Link['medium'] {
  try {
    const media = [...mediaOf(negotiated ?? to.readerCaps(reader).intersect(from.writerCaps(writer)))];
    return media.length === 1 ? media[0] : undefined;
  } catch {
    // The path has outlived its stream, as when a demuxer goes on to a file with fewer.
    return undefined;
  }
}

export function activityOf({ paths, stages }: Topology): Activity {
  const describe = (hop: PathHop): Link => {
    const pad = readerPad(hop);
    const traffic = hop.to.meter.trafficOf(pad);
    return { ...linkId(hop), medium: mediumOf(hop, pad?.caps), caps: pad?.caps?.toString(), ...traffic };
  };
  return {
    time: Math.round(performance.now()),
    links: paths.flatMap(({ route }) => route.map(describe)),
    filters: stages.map(({ id, meter }) => ({ id, time: meter.time })),
  };
}
