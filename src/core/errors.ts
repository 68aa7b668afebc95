/** Two pads cannot be linked. The message names both, and the reason. */
export class LinkError extends Error {
  override readonly name = 'LinkError';
}

/** Two linked pads cannot agree on caps. The message names both, and the field. */
export class NegotiationError extends Error {
  override readonly name = 'NegotiationError';
}

function kindOf(value: unknown): string {
  if (value === undefined || value === null) return String(value);
  if (typeof value === 'function') return `the class or function ${value.name}`;
  return typeof value === 'object'
    ? `an instance of ${value.constructor?.name ?? 'Object'}`
    : `a ${typeof value}`;
}

/** For a mistake that the compiler would have caught. It names the value's kind alone, as text may be secret. */
export function wrongArgument(taker: string, wanted: string, value: unknown): TypeError {
  return new TypeError(`${taker} takes ${wanted}, not ${kindOf(value)}`);
}

export function asError(thrown: unknown): Error {
  return thrown instanceof Error ? thrown : new Error(String(thrown));
}
