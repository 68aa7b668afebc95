import { Caps, IntRange, ValueList } from '../../core/caps/index.js';
import {
  type AudioFormat,
  MAX_CHANNELS,
  MAX_RATE,
  SAMPLE_FORMATS,
  type SampleFormat,
  type SampleLayout,
} from './format.js';

/** Every form that an `AudioFrame` can have, best first. */
export const RAW_AUDIO_CAPS: Caps = Caps.of('audio/x-raw', {
  format: new ValueList(SAMPLE_FORMATS),
  layout: new ValueList(['non-interleaved', 'interleaved']),
  rate: new IntRange(1, MAX_RATE),
  channels: new IntRange(1, MAX_CHANNELS),
});

/** Raw audio with as many fields as are given. */
export function rawAudioCaps({
  format,
  layout,
  rate,
  channels,
}: { readonly [K in keyof AudioFormat]?: AudioFormat[K] | undefined }): Caps {
  return Caps.of('audio/x-raw', { format, layout, rate, channels });
}

/** Reads fixed raw caps. */
export function audioFormatOf(caps: Caps): AudioFormat {
  const structure = caps.intersect(RAW_AUDIO_CAPS, 'first').structures[0];
  const format = structure?.getString('format') as SampleFormat | undefined;
  const layout = structure?.getString('layout') as SampleLayout | undefined;
  const rate = structure?.getInt('rate');
  const channels = structure?.getInt('channels');
  if (format && layout && rate && channels) return { format, layout, rate, channels };
  throw new Error(`raw audio needs one format, layout, rate and channels, which ${caps.toString()} lacks`);
}

/** The fixed caps among `candidates` that are nearest to `wanted`. */
export function nearestAudioCaps(candidates: Caps, wanted: Partial<AudioFormat>): Caps {
  const fields = (['channels', 'rate', 'format', 'layout'] as const).flatMap((field) => {
    const value = wanted[field];
    return value === undefined ? [] : [[field, value] as const];
  });
  const exact = candidates.intersect(rawAudioCaps(wanted), 'first');
  const first = (exact.isEmpty ? candidates : exact).structures.slice(0, 1);
  return new Caps(
    first.map((structure) => fields.reduce((fixed, field) => fixed.fixateNearest(...field), structure)),
  ).fixate();
}
