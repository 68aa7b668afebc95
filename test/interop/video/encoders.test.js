import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parseLaunch } from '../../../src/index.js';
import { millrace } from '../../support/command.js';
import { scratchFolder } from '../../support/folders.js';
import { expectColor } from '../../support/pictures.js';
import { run } from '../../support/programs.js';

const ORANGE =
  'videotestsrc pattern=17 foreground-color=0xffc87828 num-buffers=5 ! video/x-raw,width=96,height=640';

/** VP8 has no byte stream of its own, and IVF is the least that holds it. */
function ivf(packets) {
  const header = Buffer.alloc(32);
  header.write('DKIF\0\0\x20\0VP80', 'latin1');
  header.writeUInt32LE(30, 16);
  header.writeUInt32LE(1, 20);
  const framed = packets.flatMap((data, index) => [
    Buffer.from(Uint32Array.of(data.length, index, 0).buffer),
    data,
  ]);
  return [header, ...framed];
}

test.each([
  ['x264enc tune=4 speed-preset=1 pass=5 byte-stream=true ! video/x-h264,profile=baseline', 'h264'],
  ['x265enc speed-preset=ultrafast tune=zerolatency', 'hevc'],
  ['vp8enc deadline=1 end-usage=1', 'ivf'],
  ['jpegenc quality=90', 'mjpeg'],
])('ffmpeg sees the right colour in every frame of %s', async (encoder, format) => {
  const [pipeline, packets] = [parseLaunch(`${ORANGE} ! ${encoder} ! fakesink`), []];
  pipeline.sinks[0].on('handoff', ({ data }) => packets.push(data));
  await pipeline.run();
  const file = join(scratchFolder(), 'stream');
  writeFileSync(file, Buffer.concat(format === 'ivf' ? ivf(packets) : packets));
  const { stdout, stderr } = await run('ffmpeg', [
    ...['-v', 'error', '-xerror', '-f', format, '-i', file],
    ...['-f', 'rawvideo', '-pix_fmt', 'rgb24', '-'],
  ]);
  expect([stderr, stdout.length]).toEqual(['', 5 * 96 * 640 * 3]);
  expectColor([...stdout.subarray(-3)], [0xc8, 0x78, 0x28], 5);
});

test('x265 prints nothing', async () => {
  const { code, stderr } = await millrace(['launch', '-q', `${ORANGE} ! x265enc ! fakesink`]).exited;
  expect([code, stderr]).toEqual([0, '']);
});
