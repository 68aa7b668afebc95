#!/usr/bin/env node
// Codecs run on libuv's pool, which has 4 threads unless this is set before its first use. An ES module
// would set it too late, so this entry is CommonJS.
const { availableParallelism } = require('node:os');

process.env.UV_THREADPOOL_SIZE ??= String(Math.min(64, Math.max(8, availableParallelism() + 4)));

// V8 would let its young generation grow to 32 MB and its old one to several times what is alive, which saves a
// server no CPU.
if (['serve', 'demo'].includes(process.argv[2])) {
  const keepHeapSmall = () =>
    require('node:v8').setFlagsFromString('--semi-space-growth-factor=1 --heap-growing-percent=20');
  keepHeapSmall();
  // Setting up a thread's heap puts the factor back to 2.
  process.on('worker', (worker) => worker.once('online', keepHeapSmall));
}

import('../dist/programs/millrace.js');
