import { useConnection } from '../connection/connection.js';
import { useStore } from '../connection/store.js';
import { type Flow, linkKey } from '../connection/traffic.js';

const FLOOR = -60;
export const MARKS = [-60, -48, -36, -24, -12, 0];

const heightOf = (decibels: number): number => Math.min(Math.max(1 - decibels / FLOOR, 0), 1);

/** Left and right on a link, in dB of full scale: RMS as a bar and the peak as a line. */
export function Meter({ flow, label }: { readonly flow: Flow | undefined; readonly label: string }) {
  const level = useStore(useConnection().levels).find((each) => flow && linkKey(each) === linkKey(flow));
  const loudest = Math.round(Math.max(FLOOR, ...(level?.peak ?? [])));
  return (
    // biome-ignore lint/a11y/useSemanticElements: <meter> cannot show two channels and their peaks
    <div
      className="meter"
      role="meter"
      aria-label={label}
      aria-valuemin={FLOOR}
      aria-valuemax={0}
      aria-valuenow={loudest}
    >
      {[0, 1].map((side) => {
        const read = (values: readonly number[] = []) => heightOf(values[side] ?? values[0] ?? FLOOR);
        return (
          <span key={side}>
            <span className="unlit" style={{ scale: `1 ${1 - read(level?.rms)}` }} />
            <span className="peak" style={{ translate: `0 ${100 * (1 - read(level?.peak))}%` }} />
          </span>
        );
      })}
    </div>
  );
}
