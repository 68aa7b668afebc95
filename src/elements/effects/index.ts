export { AvFilter } from './av-filter.js';
export { ColorEffects } from './color-effects.js';
export { EdgeTv } from './edge-tv.js';
export { TextOverlay } from './text-overlay.js';
export { VideoBalance } from './video-balance.js';
export { VideoCrop } from './video-crop.js';
export { VideoFlip } from './video-flip.js';
