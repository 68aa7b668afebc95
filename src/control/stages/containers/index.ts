export { DasherStage } from './dasher.js';
export { DemuxerStage } from './demuxer.js';
export { PublisherStage } from './publisher.js';
export { RecorderStage } from './recorder.js';
