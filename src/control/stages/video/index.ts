export { TestSourceStage } from './test-source.js';
export { VideoDecoderStage } from './video-decoder.js';
export { VideoEncoderStage } from './video-encoder.js';
export { VideoMixerStage } from './video-mixer.js';
export { VideoResamplerStage } from './video-resampler.js';
