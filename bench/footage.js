import { existsSync } from 'node:fs';
import { start } from './processes.js';
import { scratchFile } from './scratch.js';

export const FPS = 30;
export const FOOTAGE_FRAMES = 240;
/** Each frame shows its number in binary, in the top row of a grid of this many cells. */
export const CODE = { columns: 8, rows: 15 };

const [WIDTH, HEIGHT] = [1280, 720];

/** 720p30 H.264 at 2 Mbit/s. It is encoded once, so that cameras cost almost nothing while servers are measured. */
export async function makeFootage() {
  const file = scratchFile('camera.ts');
  if (existsSync(file)) return file;
  const [width, height] = [WIDTH / CODE.columns, HEIGHT / CODE.rows];
  const bits = Array.from(
    { length: CODE.columns },
    (_, bit) => `drawbox=${bit * width}:0:${width}:${height}:white:fill:enable='bitand(n,${2 ** bit})'`,
  );
  const picture = [`testsrc2=s=${WIDTH}x${HEIGHT}:r=${FPS}`, `drawbox=0:0:iw:${height}:black:fill`, ...bits];
  await start('ffmpeg', [
    ...['-v', 'error', '-f', 'lavfi', '-i', picture.join(), '-frames', FOOTAGE_FRAMES, '-pix_fmt', 'yuv420p'],
    ...['-c:v', 'libx264', '-preset', 'veryfast', '-tune', 'zerolatency', '-threads', 1, '-g', FPS],
    ...['-b:v', '2M', '-maxrate', '2M', '-bufsize', '2M', file],
  ]).result();
  return file;
}
