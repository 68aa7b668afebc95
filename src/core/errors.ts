/** Two pads cannot be linked. The message names both, and the reason. */
export class LinkError extends Error {
  override readonly name = 'LinkError';
}

/** Two linked pads cannot agree on caps. The message names both, and the field. */
export class NegotiationError extends Error {
  override readonly name = 'NegotiationError';
}

export function asError(thrown: unknown): Error {
  return thrown instanceof Error ? thrown : new Error(String(thrown));
}
