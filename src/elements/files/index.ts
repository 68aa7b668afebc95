export * from './demuxers.js';
export { FileSink } from './file-sink.js';
export { FileSrc } from './file-src.js';
export * from './mp4-mux.js';
export * from './muxers.js';
export * from './parsers.js';
