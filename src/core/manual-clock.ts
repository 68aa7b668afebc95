import { setImmediate as nextTurn } from 'node:timers/promises';
import { type Cancel, Clock } from './clock.js';

interface Alarm {
  readonly time: number;
  readonly callback: () => void;
}

/** A woken task may yield to the event loop before it sets its next alarm, and that alarm must not be missed. */
async function settle(): Promise<void> {
  for (let turn = 0; turn < 3; turn++) await nextTurn();
}

/** A clock that moves only when told to, for tests. */
export class ManualClock extends Clock {
  readonly epoch: number;
  #now = 0;
  #alarms: Alarm[] = [];

  /** @param epoch the UTC time of its 0, in microseconds since 1970 */
  constructor(epoch: number = Date.now() * 1000) {
    super();
    this.epoch = epoch;
  }

  now(): number {
    return this.#now;
  }

  /** How many scheduled calls are waiting. */
  get pending(): number {
    return this.#alarms.length;
  }

  schedule(time: number, callback: () => void): Cancel {
    if (time <= this.#now) {
      const immediate = setImmediate(callback);
      return () => clearImmediate(immediate);
    }
    const alarm = { time, callback };
    this.#alarms.splice(this.#alarms.findLastIndex((other) => other.time <= time) + 1, 0, alarm);
    return () => {
      this.#alarms = this.#alarms.filter((other) => other !== alarm);
    };
  }

  /** Moves on by `duration` µs, stopping at each scheduled call until what it woke has had its turn. */
  async advance(duration: number): Promise<void> {
    const end = this.#now + duration;
    await settle();
    for (let alarm = this.#alarms[0]; alarm && alarm.time <= end; alarm = this.#alarms[0]) {
      this.#alarms.shift();
      this.#now = alarm.time;
      alarm.callback();
      await settle();
    }
    this.#now = end;
  }
}
