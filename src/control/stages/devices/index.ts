export { SharedMemoryStage } from './shared-memory.js';
export { V4lCaptureStage } from './v4l-capture.js';
