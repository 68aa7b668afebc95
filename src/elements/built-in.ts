// Every element class that these export is in the default registry.
export * from './app/index.js';
export * from './audio/index.js';
export * from './containers/index.js';
export * from './effects/index.js';
export * from './files/index.js';
export * from './flow/index.js';
export * from './network/index.js';
export * from './video/index.js';
