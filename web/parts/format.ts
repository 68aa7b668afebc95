import type { Flow } from '../connection/traffic.js';

const CODEC_NAMES: Record<string, string> = {
  h264: 'H.264',
  h265: 'H.265',
  opus: 'Opus',
  mulaw: 'µ-law',
  alaw: 'A-law',
};

export const count = (number: number, noun: string): string => `${number} ${noun}${number === 1 ? '' : 's'}`;

export function bitRate(bits: number): string {
  return bits >= 1e6 ? `${(bits / 1e6).toFixed(1)} Mb/s` : `${Math.round(bits / 1e3)} kb/s`;
}

export const milliseconds = (microseconds: number): string => `${(microseconds / 1000).toFixed(1)} ms`;

/** Such as `25 fps · 2.1 Mb/s`. */
export function rateOf({ rate, medium, caps }: Flow): string {
  if (!rate) return '';
  if (rate.frames === 0) return 'no frames';
  const frames = medium === 'video' && `${rate.frames.toFixed(rate.frames < 5 ? 1 : 0)} fps`;
  const bits = !caps?.includes('/x-raw') && bitRate(rate.bits);
  return [frames, bits].filter(Boolean).join(' · ') || `${Math.round(rate.frames)} blocks/s`;
}

/** The gist of caps, such as `['H.264', '1280×720']`. */
export function gistOf(caps: string | undefined): string[] {
  if (!caps) return [];
  const field = (name: string) => new RegExp(`, ${name}=(?:\\(\\w+\\))?([^,]+)`).exec(caps)?.[1];
  const type = /^\w+\/(?:x-)?([^,]+)/.exec(caps)?.[1] ?? caps;
  const mpegAudio = type === 'mpeg' && (field('mpegversion') === '1' ? 'MP3' : 'AAC');
  const name = mpegAudio || (type === 'raw' && field('format')) || CODEC_NAMES[type] || type.toUpperCase();
  if (field('width')) return [name, `${field('width')}×${field('height')}`];
  return field('rate') ? [name, `${Number(field('rate')) / 1000} kHz ×${field('channels') ?? 1}`] : [name];
}
