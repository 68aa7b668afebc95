import { setTimeout as sleep } from 'node:timers/promises';
import { start, usageOf } from './processes.js';

const WARM_UP_MS = 3000;

export async function watch(server, seconds) {
  const viewer = start('ffmpeg', [
    ...['-v', 'error', '-rtsp_transport', 'tcp', '-i', server.uri],
    ...['-c', 'copy', '-flush_packets', 1, '-f', 'framecrc', '-'],
  ]);
  const seen = async () => {
    const { input } = await viewer.printed(/^0,/m);
    const sizes = [...input.matchAll(/^0,.*, +(\d+), 0x/gm)].map((match) => Number(match[1]));
    const bytes = sizes.reduce((sum, size) => sum + size, 0);
    return { frames: sizes.length, bytes, time: performance.now() / 1000, ...usageOf(server.pid) };
  };
  await seen();
  await sleep(WARM_UP_MS);
  const before = await seen();
  await sleep(seconds * 1000);
  const after = await seen();
  await Promise.all([viewer.stop(), server.stop()]);
  const rate = (key) => (after[key] - before[key]) / (after.time - before.time);
  return { cores: rate('cpu'), memory: after.memory, fps: rate('frames'), kbits: rate('bytes') / 125 };
}
