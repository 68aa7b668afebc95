// Reads what a viewer received, with FFmpeg's decoder and scaler.
import { readFileSync, writeFileSync } from 'node:fs';
import { CODE, makeFootage } from './footage.js';
import { start } from './processes.js';
import { scratchFile } from './scratch.js';

/** Quality is measured on every so-manieth frame. It shares no factor with the GOP. */
const SAMPLE_PERIOD = 23;

async function lumaOf(file, filters) {
  const output = scratchFile('luma.raw');
  await start('ffmpeg', [
    ...['-v', 'error', '-y', '-i', file, '-vf', `extractplanes=y,${filters}`],
    ...['-vsync', 'passthrough', '-f', 'rawvideo', output],
  ]).result();
  return readFileSync(output);
}

function fileOf(frames) {
  const file = scratchFile('seen.h264');
  writeFileSync(file, Buffer.concat(frames.map(({ data }) => data)));
  return file;
}

/** For each frame of a `side` by `side` grid of cameras, the number of the footage's frame in each tile. */
export async function frameNumbers(frames, side) {
  const [width, height] = [side * CODE.columns, side * CODE.rows];
  const cells = await lumaOf(fileOf(frames), `scale=${width}:${height}:flags=neighbor`);
  if (cells.length !== frames.length * width * height) throw new Error('not every frame could be decoded');
  return frames.map((_, frame) =>
    Array.from({ length: side * side }, (_, tile) => {
      const first =
        (frame * height + Math.floor(tile / side) * CODE.rows) * width + (tile % side) * CODE.columns;
      return cells
        .subarray(first, first + CODE.columns)
        .reduce((sum, luma, bit) => sum + (luma > 128) * 2 ** bit, 0);
    }),
  );
}

/** The luma PSNR in dB of the tiles, against the footage's own frames scaled with Lanczos. */
export async function quality(frames, numbers, { side, width, height }) {
  const [across, down] = [width / side, height / side];
  const samples = numbers.filter((_, frame) => frame % SAMPLE_PERIOD === 0);
  const seen = await lumaOf(fileOf(frames), `select='not(mod(n,${SAMPLE_PERIOD}))'`);
  const wanted = [...new Set(samples.flat())].sort((a, b) => a - b);
  const choice = wanted.map((number) => `eq(n,${number})`).join('+');
  const ideal = await lumaOf(await makeFootage(), `select='${choice}',scale=${across}:${down}:flags=lanczos`);
  let squares = 0;
  for (const [sample, tiles] of samples.entries()) {
    for (const [tile, number] of tiles.entries()) {
      const corner = (sample * height + Math.floor(tile / side) * down) * width + (tile % side) * across;
      const first = wanted.indexOf(number) * across * down;
      for (let y = 0; y < down; y++) {
        for (let x = 0; x < across; x++)
          squares += (seen[corner + y * width + x] - ideal[first + y * across + x]) ** 2;
      }
    }
  }
  return 10 * Math.log10((255 ** 2 * seen.length) / squares);
}
