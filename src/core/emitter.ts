import { EventEmitter } from 'node:events';

type Arguments<T> = T extends unknown[] ? T : never;

/** Node's event emitter, typed by a map from event names to their arguments. */
export interface Emitter<Events>
  extends Omit<EventEmitter, 'on' | 'once' | 'off' | 'emit' | 'listenerCount'> {
  on<K extends keyof Events>(name: K, listener: (...args: Arguments<Events[K]>) => void): this;
  once<K extends keyof Events>(name: K, listener: (...args: Arguments<Events[K]>) => void): this;
  off<K extends keyof Events>(name: K, listener: (...args: Arguments<Events[K]>) => void): this;
  emit<K extends keyof Events>(name: K, ...args: Arguments<Events[K]>): boolean;
  listenerCount(name: keyof Events): number;
}

// Node's own generic type does not let a subclass with more events stand in for its base class.
export const Emitter = EventEmitter as unknown as new <Events>() => Emitter<Events>;
