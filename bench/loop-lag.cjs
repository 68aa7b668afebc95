// Loaded into a server. The first SIGUSR2 starts timing its event loop, and the second prints the 99th percentile.
const { monitorEventLoopDelay } = require('node:perf_hooks');

const RESOLUTION_MS = 2;
const histogram = monitorEventLoopDelay({ resolution: RESOLUTION_MS });

process.on('SIGUSR2', () => {
  if (!histogram.enable()) console.log(`lag ${histogram.percentile(99) / 1e6 - RESOLUTION_MS}`);
});
