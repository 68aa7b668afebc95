/** A fader's travel. Its bottom is silence. */
export const FADER = { least: -60, most: 12 };

export const decibelsOf = (gain: number): number => Math.max(20 * Math.log10(gain), FADER.least);

export const gainOf = (decibels: number): number => (decibels <= FADER.least ? 0 : 10 ** (decibels / 20));

export function gainText(gain: number): string {
  if (gain === 0) return '−∞ dB';
  const decibels = Math.round(200 * Math.log10(gain)) / 10;
  return `${decibels > 0 ? '+' : decibels < 0 ? '−' : ''}${Math.abs(decibels).toFixed(1)} dB`;
}
