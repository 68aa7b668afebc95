/**
 * Why a request failed: it is malformed, it names something that is not there, it clashes with something
 * that is, or it was understood and could not be done.
 */
export type Failure = 'invalid' | 'not-found' | 'conflict' | 'failed';

/** A refusal of a known kind. Any other error of an action counts as `failed`. */
export class Refusal extends Error {
  readonly failure: Failure;
  /** The keys that lead from the event to the value at fault. */
  readonly field: readonly (string | number)[];

  constructor(failure: Failure, message: string, field: Refusal['field'] = []) {
    super(message);
    this.field = field;
    this.failure = failure;
  }
}

/** The refusal that an error comes from, if any. */
export function refusalBehind(error: unknown): Refusal | undefined {
  if (error instanceof Refusal) return error;
  return error instanceof Error ? refusalBehind(error.cause) : undefined;
}
