export { AppSink, type Sample } from './app-sink.js';
export { AppSrc } from './app-src.js';
