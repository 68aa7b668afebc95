import type { z } from 'zod';
import type { MaybePromise } from '../core/flow.js';
import type { Change } from './change.js';

/**
 * One action, in its canonical spelling. Give each parameter a `.describe()` text. Make one `.optional()`
 * when leaving it out keeps its value. Numeric strings, the case of enum values and unknown parameters are
 * dealt with before the schema sees them.
 */
export interface ActionDeclaration {
  readonly description: string;
  readonly params: z.ZodObject;
}

export type ActionDeclarations = Readonly<Record<string, ActionDeclaration>>;

/** A stage's readers or writers. */
export interface PortDeclaration {
  /** All that they may ever carry. Paths are checked against it before anything is linked. */
  readonly caps: string;
  /** With 1, every id means that one. */
  readonly max: number;
}

export interface StageDeclaration<A extends ActionDeclarations = ActionDeclarations> {
  /** The `type` of `createFilter`. */
  readonly type: string;
  readonly description: string;
  /** `regular` unless given. */
  readonly role?: 'server';
  /** How many a server takes, for a type that costs much even while it is unused. */
  readonly most?: number;
  readonly readers?: PortDeclaration;
  readonly writers?: PortDeclaration;
  readonly actions: A;
}

/** Keeps the types of the parameter schemas, so that `ActionHandlers` and the client can read them. */
export function declareStage<A extends ActionDeclarations, T extends string>(
  declaration: StageDeclaration<A> & { readonly type: T },
): StageDeclaration<A> & { readonly type: T } {
  return declaration;
}

/** The checked parameters of one action. */
export type ParamsOf<D extends { actions: ActionDeclarations }, K extends keyof D['actions']> = z.output<
  D['actions'][K]['params']
>;

/** A handler for each action. It prepares the `Change`; what it throws is the reply's error. */
export type ActionHandlers<D extends { actions: ActionDeclarations }> = {
  readonly [K in keyof D['actions']]: (params: ParamsOf<D, K>, change: Change) => MaybePromise<unknown>;
};
