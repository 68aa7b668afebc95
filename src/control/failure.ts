/**
 * Why a request failed: it is malformed, it names something that is not there, it clashes with something
 * that is, or it was understood and could not be done.
 */
export type Failure = 'invalid' | 'not-found' | 'conflict' | 'failed';

/** A refusal of a known kind. Any other error of an action counts as `failed`. */
export class Refusal extends Error {
  readonly failure: Failure;

  constructor(failure: Failure, message: string) {
    super(message);
    this.failure = failure;
  }
}

export function failureOf(error: unknown): Failure {
  if (error instanceof Refusal) return error.failure;
  return error instanceof Error ? failureOf(error.cause) : 'failed';
}
