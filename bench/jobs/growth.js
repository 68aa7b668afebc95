import { setTimeout as sleep } from 'node:timers/promises';
import { startCameras } from '../cameras.js';
import { MOSAIC, mixOnMillrace } from '../mix.js';
import { stopAll } from '../processes.js';
import { watch } from '../viewer.js';

/** The mosaic with more and more cameras. The frame rate says whether the machine kept up. */
export default async function growth({ seconds }) {
  const rows = [];
  for (const side of [1, 2, 3, 4]) {
    const server = await mixOnMillrace({ ...MOSAIC, side }, await startCameras(side ** 2));
    const { cores, memory, fps } = await watch(server, () => sleep(seconds * 1000));
    const measure = `${side ** 2} in, ${Math.round(fps)} fps out, ${Math.round(memory)} MB`;
    rows.push({ measure, unit: 'cores', millrace: cores });
    await stopAll();
  }
  return rows;
}
