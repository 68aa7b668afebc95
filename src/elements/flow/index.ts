export { CapsFilter } from './caps-filter.js';
export { FakeSink } from './fake-sink.js';
export { Queue } from './queue.js';
export { Tee } from './tee.js';
