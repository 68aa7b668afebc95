export { LiveTsMux } from './live-ts-mux.js';
export { RtpSink } from './rtp-sink.js';
export { RtpSrc } from './rtp-src.js';
export { RtspSink } from './rtsp-sink.js';
export { RtspSrc } from './rtsp-src.js';
