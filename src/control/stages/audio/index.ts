export { AudioDecoderStage } from './audio-decoder.js';
export { AudioEncoderStage } from './audio-encoder.js';
export { AudioMixerStage } from './audio-mixer.js';
export { LevelStage } from './level.js';
export { VolumeStage } from './volume.js';
