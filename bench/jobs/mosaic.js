import { startCameras } from '../cameras.js';
import { compareMix, MOSAIC } from '../mix.js';

/** Four cameras tiled into 1080p30. */
export default async function mosaic(options) {
  const { row, delivered } = await compareMix(MOSAIC, await startCameras(4), options);
  return [
    row('cores', 'CPU', 'cores', 0.8),
    row('memory', 'peak memory', 'MB', 1),
    row('anonymous', 'memory without mapped files', 'MB'),
    row('delay', 'delay, median', 'ms', 1),
    row('worstDelay', 'delay, 99th percentile', 'ms', 1),
    row('firstFrame', 'start to first frame', 'ms'),
    ...delivered,
  ];
}
