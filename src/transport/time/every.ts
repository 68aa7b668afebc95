import type { Cancel, Clock } from '../../core/clock.js';

/** Calls back every `period` µs until cancelled, which the callback itself may do. */
export function every(clock: Clock, period: number, callback: () => void): Cancel {
  const tick = (): void => {
    cancel = clock.schedule(clock.now() + period, tick);
    callback();
  };
  let cancel = clock.schedule(clock.now() + period, tick);
  return () => cancel();
}
