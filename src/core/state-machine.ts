import { asError } from './errors.js';
import type { MessageBody } from './messages.js';
import { isAtLeast, STATES, type State, type StateChangeReturn, type Transition } from './state.js';
import { Condition, Turns } from './waiting.js';

interface StateOwner {
  changeState(transition: Transition): Promise<StateChangeReturn>;
  /** Whether what an asynchronous change waits for has happened. */
  isPrerolled(): boolean;
  post(message: MessageBody): void;
}

/** Walks one element through the states, one change at a time. */
export class StateMachine {
  /** The state that has been announced. */
  state: State = 'null';
  /** The state whose work has been done. It is ahead of `state` while prerolling. */
  reached: State = 'null';
  target: State = 'null';
  prerolling = false;
  readonly changed = new Condition();
  readonly #owner: StateOwner;
  readonly #turns = new Turns();
  #failure: Error | undefined;
  #lastResult: StateChangeReturn = 'success';
  #requests = 0;

  constructor(owner: StateOwner) {
    this.#owner = owner;
  }

  set(target: State): Promise<StateChangeReturn> {
    return this.#inTurn(() => {
      this.target = target;
      this.#failure = undefined;
      if (this.prerolling && isAtLeast(target, this.reached)) return Promise.resolve('async');
      this.prerolling = false;
      return this.#walk();
    });
  }

  /** Finishes an asynchronous change, if it is ready to finish. */
  checkPreroll(): void {
    this.#inTurn(async () => {
      if (!this.prerolling || !this.#owner.isPrerolled()) return;
      this.prerolling = false;
      this.#lastResult = 'success';
      this.#announce();
      this.#owner.post({ type: 'async-done' });
      await this.#walk();
    }).catch(() => {
      // The failure is on the bus, and `settled` throws it.
    });
  }

  /** Gives up an asynchronous change, if one is under way. */
  abort(reason: Error): void {
    void this.#inTurn(async () => {
      if (!this.prerolling) return;
      this.prerolling = false;
      this.#fail(reason);
    });
  }

  lose(): void {
    if (this.prerolling || !isAtLeast(this.reached, 'paused')) return;
    this.prerolling = true;
    this.#owner.post({ type: 'state-lost' });
  }

  async settled(signal?: AbortSignal): Promise<boolean> {
    const settled = await this.changed.until(() => this.#requests === 0 && !this.prerolling, signal);
    if (this.#failure) throw this.#failure;
    return settled;
  }

  /** Runs `task` now, or, while changes are under way below PAUSED, once they get there or end. */
  onceStarted(task: () => void): void {
    const isDue = (): boolean => this.#requests === 0 || isAtLeast(this.reached, 'paused');
    if (isDue()) task();
    else void this.changed.until(isDue).then(task);
  }

  #inTurn<T>(task: () => Promise<T>): Promise<T> {
    this.#requests++;
    return this.#turns.take(task).finally(() => {
      this.#requests--;
      this.changed.notify();
    });
  }

  async #walk(): Promise<StateChangeReturn> {
    while (this.reached !== this.target) {
      const direction = isAtLeast(this.target, this.reached) ? 1 : -1;
      const next = STATES[STATES.indexOf(this.reached) + direction] as State;
      try {
        this.#lastResult = await this.#owner.changeState(`${this.reached}-to-${next}` as Transition);
      } catch (thrown) {
        throw this.#fail(asError(thrown));
      }
      this.reached = next;
      this.changed.notify();
      // On the way further down, data that a child still waits for no longer matters.
      if (this.#lastResult === 'async' && isAtLeast(this.target, next)) {
        this.prerolling = true;
        this.checkPreroll();
        return 'async';
      }
      this.#announce();
    }
    this.#announce();
    return this.#lastResult === 'no-preroll' ? 'no-preroll' : 'success';
  }

  #announce(): void {
    const { state: oldState, reached: newState, target } = this;
    if (oldState === newState) return;
    this.state = newState;
    const pendingState = target === newState ? undefined : target;
    this.#owner.post({ type: 'state-changed', oldState, newState, pendingState });
  }

  #fail(error: Error): Error {
    this.#failure = error;
    this.target = this.state;
    return error;
  }
}
