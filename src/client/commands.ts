import type { z } from 'zod';
import type { managerDeclaration } from '../control/manager-actions.js';
import type { ActionDeclarations } from '../control/stage-declaration.js';
import type { AnyStageDeclaration } from '../control/stage-types.js';

/** The `type` of `createFilter`. */
export type FilterType = AnyStageDeclaration['type'];

/** One command, as it is sent. */
export interface Command {
  readonly action: string;
  readonly filterId?: number;
  readonly params?: object;
  /** In milliseconds. */
  readonly delay?: number;
}

type Timing = Pick<Command, 'delay'>;

type Maker<P> =
  Partial<P> extends P ? (params?: P, timing?: Timing) => Command : (params: P, timing?: Timing) => Command;

type Makers<A extends ActionDeclarations> = { readonly [K in keyof A]: Maker<z.input<A[K]['params']>> };

/** A function for each action of a filter type, which makes its command. */
export type FilterCommands<T extends FilterType> = Makers<
  Extract<AnyStageDeclaration, { type: T }>['actions']
>;

export type ManagerCommands = Omit<Makers<typeof managerDeclaration.actions>, 'createFilter'> & {
  readonly createFilter: Maker<{ id: number; type: FilterType }>;
};

// The declarations are here as types only, since their code needs the addon. So any name is an action.
function makers<M extends object>(target: Pick<Command, 'filterId'>): M {
  return new Proxy({} as M, {
    get: (plain, action) =>
      typeof action === 'symbol' || action in plain || action === 'then'
        ? Reflect.get(plain, action)
        : (params = {}, timing: Timing = {}): Command => ({ action, ...target, params, ...timing }),
  });
}

/** Makes commands for the pipeline manager. */
export const manager: ManagerCommands = makers({});

/** Makes commands for one filter. `type` chooses their types, and is not sent. */
export function filter<T extends FilterType>(_type: T, id: number): FilterCommands<T> {
  return makers({ filterId: id });
}
