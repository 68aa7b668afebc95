import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { startCameras } from '../cameras.js';
import { channel, MOSAIC, mixOnMillrace } from '../mix.js';
import { now } from '../processes.js';
import { percentile } from '../rounds.js';
import { watch } from '../viewer.js';

const PROBE = fileURLToPath(new URL('../loop-lag.cjs', import.meta.url));
const REQUESTS = [[{ action: 'getState' }], [channel(0, { layer: 1 })]];
const PAUSE_MS = 20;

/** How quickly the server answers while it makes the mosaic. */
export default async function control({ seconds }) {
  const server = await mixOnMillrace(MOSAIC, await startCameras(4), ['--require', PROBE]);
  const times = [];
  let lag;
  await watch(server, async () => {
    process.kill(server.pid, 'SIGUSR2');
    for (const end = now() + seconds * 1000; now() < end; await sleep(PAUSE_MS)) {
      const asked = now();
      await server.send(REQUESTS[times.length % REQUESTS.length]);
      times.push(now() - asked);
    }
    process.kill(server.pid, 'SIGUSR2');
    lag = Number((await server.printed(/lag (\S+)\n/))[1]);
  });
  return [
    { measure: 'reply time, median', unit: 'ms', millrace: percentile(times, 0.5) },
    { measure: 'reply time, 99th percentile', unit: 'ms', millrace: percentile(times, 0.99), atMost: 10 },
    { measure: 'event-loop lag, 99th percentile', unit: 'ms', millrace: lag, atMost: 10 },
  ];
}
