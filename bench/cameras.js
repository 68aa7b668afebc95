import { existsSync } from 'node:fs';
import { start } from './processes.js';
import { scratchFile } from './scratch.js';

const FIRST_PORT = 24_000;

/** Encodes the cameras' footage once, so that they cost almost nothing while the servers are measured. */
export async function makeFootage() {
  const file = scratchFile('camera.ts');
  if (existsSync(file)) return file;
  await start('ffmpeg', [
    ...['-v', 'error', '-f', 'lavfi', '-i', 'testsrc2=s=1280x720:r=30', '-t', 8, '-pix_fmt', 'yuv420p'],
    ...['-c:v', 'libx264', '-preset', 'veryfast', '-tune', 'zerolatency', '-threads', 1, '-g', 30],
    ...['-b:v', '2M', '-maxrate', '2M', '-bufsize', '2M', file],
  ]).result();
  return file;
}

/** Live 720p30 H.264 cameras at 2 Mbit/s, each sending RTP to its own `port`. */
export async function startCameras(count) {
  const footage = await makeFootage();
  return Array.from({ length: count }, (_, index) => {
    const port = FIRST_PORT + 2 * index;
    const camera = start('ffmpeg', [
      ...['-v', 'error', '-re', '-stream_loop', -1, '-i', footage, '-c', 'copy'],
      ...['-f', 'rtp', `rtp://127.0.0.1:${port}`],
    ]);
    return { ...camera, port };
  });
}
