/** Plays a script of timed steps. Unlike ManualClock it never yields, so minutes pass in milliseconds. */
export class ScriptClock {
  #now = 0;
  #steps = [];
  now = () => this.#now;

  schedule(time, run) {
    const step = { time, run };
    this.#steps.splice(this.#steps.findLastIndex((other) => other.time >= time) + 1, 0, step);
    return () => {
      step.run = () => {};
    };
  }

  runUntil(end) {
    while (this.#steps.at(-1)?.time <= end) {
      const { time, run } = this.#steps.pop();
      this.#now = Math.max(this.#now, Math.round(time));
      run();
    }
  }
}
