import { join } from 'node:path';
import { start } from './processes.js';

const FIRST_PORT = 24_000;

/** Encodes the cameras' footage once, so that they cost almost nothing while the servers are measured. */
export async function makeFootage(folder) {
  const file = join(folder, 'camera.ts');
  await start('ffmpeg', [
    ...['-v', 'error', '-f', 'lavfi', '-i', 'testsrc2=s=1280x720:r=30', '-t', 30, '-pix_fmt', 'yuv420p'],
    ...['-c:v', 'libx264', '-preset', 'veryfast', '-tune', 'zerolatency', '-threads', 1, '-g', 30],
    ...['-b:v', '2M', '-maxrate', '2M', '-bufsize', '2M', file],
  ]).result();
  return file;
}

/** Live 720p30 H.264 cameras at 2 Mbit/s, each sending RTP to its own `port`. */
export function startCameras(footage, count) {
  return Array.from({ length: count }, (_, index) => {
    const port = FIRST_PORT + 2 * index;
    const camera = start('ffmpeg', [
      ...['-v', 'error', '-re', '-stream_loop', -1, '-i', footage, '-c', 'copy'],
      ...['-f', 'rtp', `rtp://127.0.0.1:${port}`],
    ]);
    return { ...camera, port };
  });
}
