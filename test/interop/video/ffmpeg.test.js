import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { linkChain } from '../../../src/core/linking.js';
import { CapsFilter, FakeSink } from '../../../src/elements/flow/index.js';
import {
  Compositor,
  VideoConvert,
  VideoDecode,
  VideoTestSrc,
  X264Enc,
} from '../../../src/elements/video/index.js';
import { Packet } from '../../../src/media/packet.js';
import { sourceOf } from '../../elements/video/helpers.js';
import { scratchFolder } from '../../support/folders.js';
import { demuxAll } from '../../support/media-files.js';
import { BLUE, colorAt, expectColor, GREEN, RED, recordFrames, WHITE } from '../../support/pictures.js';
import { pipelineOf } from '../../support/pipelines.js';
import { run } from '../../support/programs.js';

const ffmpeg = (...args) => run('ffmpeg', ['-v', 'error', '-xerror', ...args]);

test.each([
  [320, 180],
  [1280, 720],
])('ffmpeg sees the right colour in each tile of a %ix%i mix', async (width, height) => {
  const [compositor, sink, chunks] = [new Compositor(), new FakeSink(), []];
  const pipeline = pipelineOf([compositor, new X264Enc({ speedPreset: 'veryfast', keyIntMax: 5 }), sink]);
  sink.on('handoff', ({ data }) => chunks.push(data));
  ['red', 'green', 'blue', 'white'].forEach((pattern, index) => {
    const chain = [
      new VideoTestSrc({ pattern, numBuffers: 10 }),
      new CapsFilter({ caps: 'video/x-raw, height=90' }),
    ];
    pipeline.add(...chain);
    linkChain(...chain);
    const tile = {
      xpos: ((index % 2) * width) / 2,
      ypos: ((index >> 1) * height) / 2,
      width: width / 2,
      height: height / 2,
    };
    chain[1].src.link(compositor.requestPad().set(tile));
  });
  await pipeline.run();
  const file = join(scratchFolder(), 'mix.h264');
  writeFileSync(file, Buffer.concat(chunks));

  const { stdout, stderr } = await ffmpeg('-i', file, '-f', 'rawvideo', '-pix_fmt', 'rgb24', '-');
  expect([stderr, stdout.length]).toEqual(['', 10 * width * height * 3]);
  [RED, GREEN, BLUE, WHITE].forEach((color, index) => {
    const at = 3 * ((9 + 0.25 + (index >> 1) / 2) * height * width + (0.25 + (index % 2) / 2) * width);
    expectColor([...stdout.subarray(at, at + 3)], color);
  });
});

test.each([
  ['H.264 with B-frames', 'mp4', '-c:v libx264 -pix_fmt yuv420p -bf 2'],
  [
    'BT.709',
    'mp4',
    '-vf scale=out_color_matrix=bt709 -colorspace bt709 -color_trc bt709 -c:v libx264 -pix_fmt yuv420p',
  ],
  ['interlaced H.264', 'mkv', '-c:v libx264 -pix_fmt yuv422p -flags +ildct+ilme'],
  ['10-bit H.265', 'mkv', '-c:v libx265 -pix_fmt yuv420p10le -x265-params log-level=none'],
  ['a rare transfer curve', 'mkv', '-c:v libx264 -pix_fmt yuv422p -color_trc log100'],
  ['VP8', 'webm', '-c:v libvpx -pix_fmt yuv420p'],
  ['VP9 of odd size', 'webm', '-vf scale=161:91 -c:v libvpx-vp9 -pix_fmt yuv420p'],
  ['full-range JPEG', 'avi', '-c:v mjpeg -pix_fmt yuvj422p'],
  ['MPEG-4', 'mp4', '-c:v mpeg4'],
  ['planar RGB', 'mkv', '-c:v libx264rgb'],
  ['PNG with a palette', 'mov', '-vf split[a][b];[a]palettegen[p];[b][p]paletteuse -c:v png'],
])('%s from ffmpeg decodes to the right frames', async (_name, extension, options) => {
  const file = join(scratchFolder(), `clip.${extension}`);
  await ffmpeg(
    '-f',
    'lavfi',
    '-i',
    'color=0xc87828:s=160x96:r=25:d=0.4,format=rgb24',
    ...options.split(' '),
    file,
  );
  const packets = await demuxAll(file);
  const source = sourceOf(
    packets[0].caps,
    (index) => packets[index] && new Packet(packets[index].data, packets[index]),
  );
  const sink = new FakeSink();
  const frames = recordFrames(sink, (frame) => ({ color: colorAt(frame) }));
  const rgb = new CapsFilter({ caps: 'video/x-raw, format=RGB' });
  await pipelineOf([source, new VideoDecode(), new VideoConvert(), rgb, sink]).run();
  expect(frames.map(({ pts }) => pts - frames[0].pts)).toEqual(
    Array.from({ length: 10 }, (_, index) => index * 40_000),
  );
  for (const { color } of frames) expectColor(color, [0xc8, 0x78, 0x28], 4);
});
