export const STATES = ['null', 'ready', 'paused', 'playing'] as const;

export type State = (typeof STATES)[number];

export type Transition =
  | 'null-to-ready'
  | 'ready-to-paused'
  | 'paused-to-playing'
  | 'playing-to-paused'
  | 'paused-to-ready'
  | 'ready-to-null';

/** `async`: it finishes once the sinks have data. `no-preroll`: a live source has none until it plays. */
export type StateChangeReturn = 'success' | 'async' | 'no-preroll';

export function isAtLeast(state: State, other: State): boolean {
  return STATES.indexOf(state) >= STATES.indexOf(other);
}

export function statesOf(transition: Transition): [from: State, to: State] {
  return transition.split('-to-') as [State, State];
}
