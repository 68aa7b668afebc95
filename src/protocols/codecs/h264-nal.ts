/** The H.264 NAL unit types that matter outside a decoder. */
export const H264Nal = { slice: 1, idr: 5, sei: 6, sps: 7, pps: 8, delimiter: 9 } as const;

export function h264NalType(unit: Uint8Array): number {
  return (unit[0] ?? 0) & 0x1f;
}

export function isH264Slice(type: number): boolean {
  return type >= H264Nal.slice && type <= H264Nal.idr;
}

const RECOVERY_POINT = 6;

/** Whether a decoder can start at this unit: an IDR slice, or the recovery point of an open GOP. */
export function isH264EntryPoint(unit: Uint8Array): boolean {
  const type = h264NalType(unit);
  if (type !== H264Nal.sei) return type === H264Nal.idr;
  for (let at = 1; at + 1 < unit.length; ) {
    if (unit[at] === RECOVERY_POINT) return true;
    while (unit[at] === 0xff) at++;
    let size = 0;
    do size += unit[++at] ?? 0;
    while (unit[at] === 0xff);
    at += 1 + size;
  }
  return false;
}
