import { fileURLToPath } from 'node:url';
import { makeFootage } from './footage.js';
import { start } from './processes.js';

const FIRST_PORT = 24_000;
const PLAYER = fileURLToPath(new URL('camera-player.js', import.meta.url));

/**
 * Live 720p30 H.264 cameras at 2 Mbit/s, each sending RTP to its own `port` until the job ends. `sent()` lists
 * a camera's frames so far, as `{ number, time }`.
 */
export async function startCameras(count) {
  const ports = Array.from({ length: count }, (_, index) => FIRST_PORT + 2 * index);
  const player = start(process.execPath, [PLAYER, await makeFootage(), ...ports]);
  await player.printed(/^0 30 /m);
  return ports.map((port, index) => ({
    port,
    sent: () =>
      [...player.output().matchAll(new RegExp(`^${index} (\\d+) (\\S+)\\n`, 'gm'))].map((line) => ({
        number: Number(line[1]),
        time: Number(line[2]),
      })),
  }));
}
