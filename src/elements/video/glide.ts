import { z } from 'zod';
import { MILLISECOND } from '../../core/clock.js';

const EASINGS = {
  linear: (t: number) => t,
  'ease-in': (t: number) => t * t,
  'ease-out': (t: number) => t * (2 - t),
  'ease-in-out': (t: number) => t * t * (3 - 2 * t),
};
type Easing = keyof typeof EASINGS;

export const transitionSchema = z.object({
  duration: z.number().min(0).max(3_600_000).describe('In ms'),
  easing: z
    .enum(Object.keys(EASINGS) as [Easing, ...Easing[]])
    .optional()
    .describe('How the speed changes; linear unless given'),
});
export type Transition = z.output<typeof transitionSchema>;

interface Move<V> {
  /** Unset, it starts from wherever the value stands then. */
  readonly from: V | undefined;
  readonly to: V;
  readonly transition: Transition | undefined;
}

/** Numbers that move together to where they were last sent. A move starts with the next `start`. */
export class Glide<V extends Readonly<Record<string, number>>> {
  #next: Move<V> | undefined;
  #move: Move<V> & { readonly start: number };

  constructor(value: V) {
    this.#move = { from: undefined, to: value, transition: undefined, start: 0 };
  }

  /** Whether a transition is under way, or about to start. */
  get isMoving(): boolean {
    return Boolean((this.#next ?? this.#move).transition?.duration);
  }

  sendTo(to: V, transition: Transition | undefined): void {
    const target = (this.#next ?? this.#move).to;
    if (Object.keys(to).every((key) => to[key] === target[key])) return;
    // A jump that no frame has shown yet still says where this move starts.
    const from = this.#next && !this.isMoving ? this.#next.to : this.#next?.from;
    this.#next = { from, to, transition };
  }

  /** Starts the move that waits, at the frame for `time` (µs). */
  start(time: number): void {
    if (this.#next) this.#move = { ...this.#next, from: this.#next.from ?? this.at(time), start: time };
    this.#next = undefined;
    if (this.isMoving && this.#progress(time) === 1) this.#move = { ...this.#move, transition: undefined };
  }

  at(time: number): V {
    const { from, to, transition } = this.#move;
    const progress = this.#progress(time);
    if (!from || progress === 1) return to;
    const share = EASINGS[transition?.easing ?? 'linear'](progress);
    const between = ([key, start]: [string, number]) => [key, start + share * ((to[key] ?? 0) - start)];
    return Object.fromEntries(Object.entries(from).map(between));
  }

  #progress(time: number): number {
    const { start, transition } = this.#move;
    // Time goes back only in a seek, which ends the move.
    if (!transition?.duration || time < start) return 1;
    return Math.min(1, (time - start) / (transition.duration * MILLISECOND));
  }
}
