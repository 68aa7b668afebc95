#!/usr/bin/env node
// Codecs run on libuv's pool, which has 4 threads unless this is set before its first use. An ES module
// would set it too late, so this entry is CommonJS.
const { availableParallelism } = require('node:os');

process.env.UV_THREADPOOL_SIZE ??= String(Math.min(64, Math.max(8, availableParallelism() + 4)));

import('../dist/cli/main.js');
