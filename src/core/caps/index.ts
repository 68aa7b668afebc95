export { Caps, type IntersectMode } from './caps.js';
export type { CapsJson } from './json.js';
export { explainMismatch } from './mismatch.js';
export { CapsSyntaxError } from './parse.js';
export { parseScalar } from './parse-scalar.js';
export { DoubleRange, FractionRange, IntRange } from './ranges.js';
export { Bitmask, Double, Fraction, OpaqueValue } from './scalars.js';
export { type Features, type Fields, Structure } from './structure.js';
export { type Value, ValueArray, ValueList } from './values.js';
