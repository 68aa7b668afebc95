export { EffectStage } from './effect.js';
export { ImageStage } from './image.js';
export { TextStage } from './text.js';
export { VideoSplitterStage } from './video-splitter.js';
