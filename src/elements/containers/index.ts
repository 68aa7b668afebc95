export { DashSink, DashSinkPad } from './dash-sink.js';
export { type DemuxedStream, DemuxSource } from './demux-source.js';
