export { Compositor } from './compositor.js';
export type { CompositorPad } from './compositor-pad.js';
export { VideoConvert, VideoConvertScale, VideoScale } from './video-convert-scale.js';
export { VideoDecode } from './video-decode.js';
export { VideoRate } from './video-rate.js';
export { VideoTestSrc } from './video-test-src.js';
export { X264Enc } from './x264-enc.js';
