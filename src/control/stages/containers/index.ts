export { DasherStage } from './dasher.js';
export { DemuxerStage } from './demuxer.js';
