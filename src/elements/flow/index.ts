export { CapsFilter } from '../../core/caps-filter.js';
export { FakeSink } from './fake-sink.js';
export { FakeSrc } from './fake-src.js';
export { Identity } from './identity.js';
export { InputSelector } from './input-selector.js';
export { Queue } from './queue.js';
export { Tee } from './tee.js';
export { Valve } from './valve.js';
