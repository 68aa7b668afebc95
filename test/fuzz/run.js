// npm run fuzz -- [target…] [--seconds 60] [--seed 1]. The same seed gives the same inputs.
import { randomInt } from 'node:crypto';
import { once } from 'node:events';
import { parseArgs } from 'node:util';
import { Worker } from 'node:worker_threads';
import { TARGETS } from './targets.js';

const HANG_MS = 10_000;

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { seconds: { type: 'string', default: '60' }, seed: { type: 'string' } },
});
const [seconds, seed] = [Number(values.seconds), Number(values.seed ?? randomInt(2 ** 31))];
const unknown = positionals.find((name) => !Object.hasOwn(TARGETS, name));
if (unknown)
  throw new Error(`there is no target ${unknown}; the targets are ${Object.keys(TARGETS).join(', ')}`);

/** On a thread of its own, so that a hang can be seen. */
async function fuzz(name) {
  const progress = new Int32Array(new SharedArrayBuffer(4));
  const worker = new Worker(new URL('worker.js', import.meta.url), {
    workerData: { name, seconds, seed, progress },
  });
  let last = 0;
  const watchdog = setInterval(() => {
    const now = Atomics.load(progress, 0);
    if (now > 0 && now === last) worker.emit('error', new Error(`input ${now + 1} hangs`));
    last = now;
  }, HANG_MS);
  try {
    return (await once(worker, 'message'))[0];
  } finally {
    clearInterval(watchdog);
    await worker.terminate();
  }
}

console.log(`Seed ${seed}, ${seconds} s for each target`);
for (const name of positionals.length > 0 ? positionals : Object.keys(TARGETS)) {
  const result = await fuzz(name).catch((error) => {
    process.exitCode = 1;
    return `FAILED: ${error.message}`;
  });
  console.log(`${name}: ${result}`);
}
