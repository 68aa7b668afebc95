// Runs the same live job on Millrace and on GStreamer, turn about, and prints the medians.
import { mkdtempSync, rmSync } from 'node:fs';
import { cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { makeFootage, startCameras } from './cameras.js';
import { mosaic } from './mosaic.js';
import { start, usageOf } from './processes.js';
import { startGstreamer, startMillrace } from './servers.js';

const { values } = parseArgs({
  options: { seconds: { type: 'string', default: '15' }, rounds: { type: 'string', default: '3' } },
});
const [SECONDS, ROUNDS] = [Number(values.seconds), Number(values.rounds)];
const WARM_UP_MS = 5000;

async function measure(server) {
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
  await sleep(SECONDS * 1000);
  const after = await seen();
  await Promise.all([viewer.stop(), server.stop()]);
  const rate = (key) => (after[key] - before[key]) / (after.time - before.time);
  return { cores: rate('cpu'), MB: after.memory, fps: rate('frames'), 'kbit/s': rate('bytes') / 125 };
}

function medians(runs) {
  const median = (key) => runs.map((run) => run[key]).toSorted((a, b) => a - b)[runs.length >> 1];
  return Object.fromEntries(Object.keys(runs[0]).map((key) => [key, Number(median(key).toPrecision(3))]));
}

const folder = mkdtempSync(join(tmpdir(), 'millrace-bench-'));
process.on('exit', () => rmSync(folder, { recursive: true }));
const cameras = startCameras(await makeFootage(folder), mosaic.cameras);
const ports = cameras.map(({ port }) => port);
const runs = { millrace: [], gstreamer: [] };
for (let round = 0; round < ROUNDS; round++) {
  runs.millrace.push(await measure(await startMillrace(mosaic.millrace(ports))));
  runs.gstreamer.push(await measure(await startGstreamer(mosaic.gstreamer(ports))));
}
await Promise.all(cameras.map((camera) => camera.stop()));

const [millrace, gstreamer] = [medians(runs.millrace), medians(runs.gstreamer)];
console.log(`Mosaic: ${ROUNDS} rounds of ${SECONDS} s on ${cpus().length} cores of ${cpus()[0].model}`);
console.table({ millrace, gstreamer });
console.log(`Millrace uses ${(millrace.cores / gstreamer.cores).toFixed(2)} of GStreamer's CPU.`);
for (const [name, result] of Object.entries({ millrace, gstreamer })) {
  const off = (got, wanted) => Math.abs(got / wanted - 1);
  if (off(result.fps, mosaic.fps) < 0.02 && off(result['kbit/s'], mosaic.kbits) < 0.15) continue;
  console.error(
    `That compares nothing: ${name} did not deliver ${mosaic.fps} fps at ${mosaic.kbits} kbit/s.`,
  );
  process.exitCode = 1;
}
