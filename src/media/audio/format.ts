import { SECOND } from '../../core/clock.js';

/** The typed array that holds each sample format. Names are GStreamer's; best first. */
export const SAMPLE_ARRAYS = {
  F32LE: Float32Array,
  F64LE: Float64Array,
  S32LE: Int32Array,
  S16LE: Int16Array,
  U8: Uint8Array,
} as const;

export type SampleFormat = keyof typeof SAMPLE_ARRAYS;
export type SampleLayout = 'interleaved' | 'non-interleaved';
export type SampleArray = Float32Array | Float64Array | Int32Array | Int16Array | Uint8Array;

export const SAMPLE_FORMATS = Object.keys(SAMPLE_ARRAYS) as SampleFormat[];
export const MAX_CHANNELS = 64;
export const MAX_RATE = 768_000;

/** The form of raw audio: the fields of `audio/x-raw` caps. */
export interface AudioFormat {
  readonly format: SampleFormat;
  readonly layout: SampleLayout;
  /** Samples a second. */
  readonly rate: number;
  /** Channels come in the usual order for their number: 6 is left, right, centre, LFE, rear left, rear right. */
  readonly channels: number;
}

/** The engine's own form: a plane of floats for each channel. */
export function floatPlanes(rate: number, channels: number): AudioFormat {
  return { format: 'F32LE', layout: 'non-interleaved', rate, channels };
}

export function sameFormat(a: AudioFormat, b: AudioFormat): boolean {
  return a.format === b.format && a.layout === b.layout && a.rate === b.rate && a.channels === b.channels;
}

export function planeCount({ layout, channels }: AudioFormat): number {
  return layout === 'interleaved' ? 1 : channels;
}

/** The bytes that one instant takes in one plane. */
export function planeStride({ format, layout, channels }: AudioFormat): number {
  return SAMPLE_ARRAYS[format].BYTES_PER_ELEMENT * (layout === 'interleaved' ? channels : 1);
}

/** The byte that silence is made of. */
export function silenceByte({ format }: AudioFormat): number {
  return format === 'U8' ? 0x80 : 0;
}

/** A count of samples in whole microseconds. */
export function samplesToTime(samples: number, rate: number): number {
  return Math.round((samples / rate) * SECOND);
}

/** Microseconds as a count of samples, not rounded. */
export function timeToSamples(time: number, rate: number): number {
  return (time / SECOND) * rate;
}
