// AssemblyScript. Every kernel works on planes of 8-bit samples, given by address and stride.
export { blend, blendMasked } from './blend';
export { copy, fill } from './fill';
export { recolor } from './recolor';
export { scale } from './scale';
