/** The H.265 NAL unit types that matter outside a decoder. */
export const H265Nal = { vps: 32, sps: 33, pps: 34, delimiter: 35, prefixSei: 39 } as const;

export function h265NalType(unit: Uint8Array): number {
  return ((unit[0] ?? 0) >> 1) & 0x3f;
}

/** Whether a decoder can start at this unit: a slice of a BLA, IDR or CRA picture. */
export function isH265EntryPoint(unit: Uint8Array): boolean {
  const type = h265NalType(unit);
  return type >= 16 && type <= 21;
}
