/** What became of a push. After `error` and `not-negotiated` the reason is already on the bus. */
export type FlowReturn = 'ok' | 'eos' | 'flushing' | 'not-linked' | 'not-negotiated' | 'error';

export type MaybePromise<T> = T | Promise<T>;

/** The result of a push: a promise only where something really waits. Await it before pushing again. */
export type Flow = MaybePromise<FlowReturn>;

/** Continues at once with a plain value, and later with a promise. */
export function after<T, U>(value: MaybePromise<T>, next: (value: T) => MaybePromise<U>): MaybePromise<U> {
  return value instanceof Promise ? value.then(next) : next(value);
}

const BY_PRECEDENCE = ['error', 'not-negotiated', 'ok', 'flushing', 'eos'] as const;

/** One result for several branches: any failure, or else `ok` while one branch still takes data. */
export function combineFlows(flows: readonly Flow[]): Flow {
  if (flows.some((flow) => typeof flow !== 'string')) return Promise.all(flows).then(combineFlows);
  return BY_PRECEDENCE.find((flow) => flows.includes(flow)) ?? 'not-linked';
}
