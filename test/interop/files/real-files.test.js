import { statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parseLaunch } from '../../../src/elements/index.js';
import { rtspCamera } from '../../support/cameras.js';
import { millrace } from '../../support/command.js';
import { scratchFolder } from '../../support/folders.js';
import { run } from '../../support/programs.js';
import { floatsOf, toneLevel } from '../../support/tones.js';
import { until } from '../../support/wait.js';
import { probe } from './probe.js';

const ffmpeg = async (...args) => (await run('ffmpeg', ['-v', 'error', ...args])).stdout;
const words = (text) => text.split(' ');

async function make(source, { encode, tag }, name = 'entrée 1.mp4') {
  const path = join(scratchFolder(), name);
  const untagged = tag ? `${path}.mp4` : path;
  await ffmpeg('-f', 'lavfi', '-i', source, ...words(encode), untagged);
  if (tag) await ffmpeg('-i', untagged, '-c', 'copy', ...words(tag), path);
  return path;
}

async function through(input, line) {
  const output = join(scratchFolder(), 'sortie 1');
  await parseLaunch(`filesrc location="${input}" ! ${line} ! filesink location="${output}"`).run();
  return output;
}

/** What a player shows: the shape, each picture's time, and its pixels at a small size. */
async function shown(path) {
  const filter = 'showinfo,scale=24:24:flags=area+accurate_rnd+full_chroma_int,format=rgb24';
  const { stdout, stderr } = await run('ffmpeg', [
    '-i',
    path,
    '-vf',
    filter,
    ...words('-fps_mode passthrough -f rawvideo -'),
  ]);
  const frames = [...stderr.matchAll(/pts_time:(\S+).*? sar:(\d+)\/(\d+) s:(\d+)x(\d+)/g)].map((match) =>
    match.slice(1).map(Number),
  );
  const [, across, down, width, height] = frames[0];
  return {
    shape: ((across / down || 1) * width) / height,
    times: frames.map(([time]) => time.toFixed(3)),
    pixels: stdout,
  };
}

const PICTURE = 'testsrc=192x108:25:d=0.6';
const PICTURES = {
  'turned left': [PICTURE, { encode: '-pix_fmt yuv420p', tag: '-metadata:s:v rotate=90' }],
  'upside down': [PICTURE, { encode: '-pix_fmt yuv420p', tag: '-metadata:s:v rotate=180' }],
  'wide pixels': [`${PICTURE},setsar=2`, { encode: '-pix_fmt yuv420p' }],
  'wide pixels, turned': [
    `${PICTURE},setsar=2`,
    { encode: '-pix_fmt yuv420p', tag: '-metadata:s:v rotate=270' },
  ],
  'odd sides': ['testsrc=321x243:25:d=0.6', { encode: '-pix_fmt yuv444p' }],
  'full range': [PICTURE, { encode: '-pix_fmt yuvj420p' }],
  'BT.709 at a small size': [
    `${PICTURE},scale=out_color_matrix=bt709`,
    { encode: '-pix_fmt yuv420p -colorspace bt709' },
  ],
  '10 bits': [PICTURE, { encode: '-pix_fmt yuv420p10le' }],
  'a variable rate': [`${PICTURE},setpts=N*N+N`, { encode: '-pix_fmt yuv420p -fps_mode vfr' }],
};
const VIDEO_LINES = {
  transcoded: 'decodebin ! videoconvert ! x264enc pass=quant quantizer=10 ! mp4mux',
  'transcoded to I420':
    'decodebin ! videoconvert ! video/x-raw,format=I420 ! x264enc pass=quant quantizer=10 ! mp4mux',
  remuxed: 'qtdemux ! h264parse ! mp4mux',
};

for (const [name, [source, options]] of Object.entries(PICTURES)) {
  test(`video, ${name}: it looks as it did`, async () => {
    const input = await make(source, options);
    const before = await shown(input);
    for (const [how, line] of Object.entries(VIDEO_LINES)) {
      const after = await shown(await through(input, line));
      expect(after.times, how).toEqual(before.times);
      expect(after.times).toHaveLength(15);
      expect(after.shape, how).toBeCloseTo(before.shape, 2);
      const error = before.pixels.reduce((sum, value, at) => sum + Math.abs(value - after.pixels[at]), 0);
      expect(error / before.pixels.length, how).toBeLessThan(name === 'odd sides' ? 7 : 2);
    }
  });
}

test.each([
  ['mono', [440], 'avenc_aac ! mp4mux'],
  ['5.1', [300, 400, 500, 100, 700, 800], 'avenc_aac ! mp4mux'],
  ['5.1', [300, 400, 500, 100, 700, 800], 'opusenc bitrate=256000 ! webmmux'],
  ['5.1', [300, 400, 500, 100, 700, 800], 'wavenc'],
])('%s sound %j keeps each channel in its place through %s', async (layout, tones, line) => {
  const source = `aevalsrc=${tones.map((tone) => `sin(2*PI*${tone}*t)/2`).join('|')}:c=${layout}:s=48000:d=1`;
  const input = await make(source, { encode: '-c:a flac' }, 'in.mka');
  const to = await through(input, `decodebin ! audioconvert ! ${line}`);
  const samples = floatsOf(await ffmpeg('-i', to, '-f', 'f32le', '-'));
  expect(Math.abs(samples.length / tones.length - 48_000)).toBeLessThanOrEqual(1024);
  for (const [channel, tone] of tones.entries())
    expect(
      toneLevel(
        samples.filter((_, at) => at % tones.length === channel),
        tone,
      ),
    ).toBeCloseTo(0.5, 1);
});

test('an input ten times as long loses no frame, and takes no more memory', async () => {
  const cwd = scratchFolder();
  const sources = words('-f lavfi -i testsrc2=320x180:25:d=1,noise=alls=30:allf=t -f lavfi -i sine=d=1');
  await ffmpeg(...sources, ...words('-c:v mjpeg -q 2 -c:a pcm_s16le'), join(cwd, 'one.mkv'));
  const peakFor = async (seconds) => {
    await ffmpeg(
      '-y',
      '-stream_loop',
      seconds - 1,
      '-i',
      join(cwd, 'one.mkv'),
      '-c',
      'copy',
      join(cwd, 'in.mkv'),
    );
    const line =
      'filesrc location=in.mkv ! decodebin name=d ! queue ! videoconvertscale ! video/x-raw,width=32,height=18 ' +
      '! x264enc speed-preset=ultrafast ! mp4mux name=m ! filesink location=out.mp4 d. ! queue ! avenc_aac ! m.';
    const report = "process.on('exit',()=>console.log(process.resourceUsage().maxRSS))";
    const env = {
      ...process.env,
      // V8 lets its young generation grow with the length of a run, up to 32 MB.
      NODE_OPTIONS: `--max-semi-space-size=1 --import=data:text/javascript,${encodeURIComponent(report)}`,
    };
    const { code, stdout } = await millrace(['launch', line], { cwd, env }).exited;
    expect(code).toBe(0);
    expect((await probe(join(cwd, 'out.mp4'))).streams[0].frames).toBe(seconds * 25);
    return Number(stdout) / 1024;
  };
  const [short, long] = [await peakFor(20), await peakFor(200)];
  expect(long - short).toBeLessThan(25);
});

test.each([
  [
    'rtspsrc location=URI name=s ! rtph264depay ! h264parse ! mp4mux name=m s. ! rtpmp4gdepay ! aacparse ! m.',
  ],
  [
    'uridecodebin uri=URI name=s ! videoconvert ! x264enc tune=zerolatency ! mp4mux name=m s. ! audioconvert ! avenc_aac ! m.',
  ],
])('%s finishes its file when the camera goes away', async (line) => {
  const cwd = scratchFolder();
  const camera = await rtspCamera({ tone: 440 });
  const program = millrace(['launch', `${line.replace('URI', camera.uri)} m. ! filesink location=out.mp4`], {
    cwd,
  });
  await until(() => statSync(join(cwd, 'out.mp4'), { throwIfNoEntry: false })?.size > 5000);
  await camera.kill();
  expect(await program.exited).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/^millrace: s: .*\n$/),
  });
  const { streams } = await probe(join(cwd, 'out.mp4'));
  expect(streams).toMatchObject([
    { codec: 'h264', width: 320 },
    { codec: 'aac', channels: 2 },
  ]);
});
