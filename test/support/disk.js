import { onTestFinished } from 'vitest';

let interceptor;

/** For `vi.mock('node:fs/promises')`, since no real disk can be filled or stalled portably. */
export function withInterceptedWrites(real) {
  const writeFile = async (...args) => {
    await interceptor?.(...args);
    return real.writeFile(...args);
  };
  return { ...real, writeFile };
}

/** Awaits `action(path, content)` before each write, until the current test ends or the result is called. */
export function beforeEachWrite(action) {
  const stop = () => {
    interceptor = undefined;
  };
  interceptor = action;
  onTestFinished(stop);
  return stop;
}
