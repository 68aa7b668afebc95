import {
  createReadStream,
  readdirSync,
  readFileSync,
  statSync,
  symlinkSync,
  truncateSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { pipeline as pipe } from 'node:stream/promises';
import { pathToFileURL } from 'node:url';
import { describe, expect, onTestFinished, test } from 'vitest';
import { parseLaunch } from '../../../src/elements/index.js';
import { millrace } from '../../support/command.js';
import { scratchFolder } from '../../support/folders.js';
import { decodeAll, demuxAll, makeMediaFile } from '../../support/media-files.js';
import { toneLevel } from '../../support/tones.js';
import { until } from '../../support/wait.js';

const SMALL = 'video/x-raw,width=64,height=48,framerate=25/1';
const ENCODE = 'x264enc speed-preset=ultrafast';
const of = (frames, medium) => frames.filter(({ stream }) => stream.medium === medium);

/** A folder with a made input, and a pipeline in which IN and OUT stand for the two files. */
async function rig(line, { input = 'in.mp4', output = 'out.mp4', ...media } = {}) {
  const folder = scratchFolder();
  const [from, to] = [input, output].map((name) => join(folder, name));
  if (line.includes('IN')) await makeMediaFile(from, media);
  const pipeline = parseLaunch(
    line.replace(
      /\b(IN|OUT|INURI)\b/g,
      (word) => `"${{ IN: from, OUT: to, INURI: pathToFileURL(from) }[word]}"`,
    ),
  );
  onTestFinished(() => pipeline.setState('null'));
  return { folder, from, to, pipeline };
}

const TRANSCODE = `filesrc location=IN ! decodebin name=d ! videoconvert ! x264enc ! mp4mux name=m ! filesink location=OUT d. ! audioconvert ! avenc_aac ! m.`;

describe('a file pipeline', () => {
  test('transcodes every frame without a queue, also a second time, under names with spaces and accents', async () => {
    const names = { input: 'été à 100%.mkv', output: 'Ça va #1.mp4' };
    const { pipeline, to, folder } = await rig(TRANSCODE, { ...names, duration: 4, bFrames: 2 });
    for (let round = 0; round < 2; round++) {
      await pipeline.run();
      const frames = await demuxAll(to);
      expect((await decodeAll(of(frames, 'video'))).pictures).toHaveLength(100);
      expect(toneLevel((await decodeAll(of(frames, 'audio'))).samples, 440)).toBeCloseTo(0.5, 1);
    }
    expect(readdirSync(folder)).toHaveLength(2);
  });

  test('may write the file that it reads, through a link', async () => {
    const { pipeline, from, to } = await rig(
      'filesrc location=IN ! qtdemux ! h264parse ! mp4mux ! filesink location=OUT',
    );
    symlinkSync(from, to);
    await pipeline.run();
    const frames = await demuxAll(from);
    expect(frames).toHaveLength(50);
    expect(of(frames, 'audio')).toEqual([]);
  });

  test('keeps independent sources in step in the file', async () => {
    const { pipeline } = await rig(
      `videotestsrc num-buffers=250 ! ${SMALL} ! identity sleep-time=1000 ! jpegenc ! matroskamux name=m ! fakesink ` +
        'audiotestsrc num-buffers=100 samplesperbuffer=4410 ! m.',
    );
    const [video, audio] = pipeline.findByName('m').sinkPads;
    const leads = [];
    audio.addProbe(({ pts }) => void (pts && leads.push(pts - (video.queryPosition() ?? 0))));
    await pipeline.run();
    expect(leads).toHaveLength(99);
    expect(Math.max(...leads)).toBeLessThan(1.3e6);
  });

  test('leaves 16-bit samples as they are', async () => {
    const { pipeline, to } = await rig('filesrc location=OUT ! wavparse ! wavenc ! filesink location=OUT');
    await parseLaunch(
      `audiotestsrc wave=white-noise volume=1 num-buffers=9 ! wavenc ! filesink location="${to}"`,
    ).run();
    const before = readFileSync(to);
    await pipeline.run();
    expect(before.length).toBeGreaterThan(9 * 2048);
    expect(readFileSync(to).equals(before)).toBe(true);
  });

  test('puts the index first on request', async () => {
    const { pipeline, to } = await rig(TRANSCODE.replace('mp4mux', 'mp4mux faststart=true'));
    await pipeline.run();
    const bytes = readFileSync(to);
    expect(bytes.indexOf('moov')).toBeLessThan(bytes.indexOf('mdat'));
    const frames = await demuxAll(to);
    expect((await decodeAll(of(frames, 'video'))).pictures).toHaveLength(50);
    expect(toneLevel((await decodeAll(of(frames, 'audio'))).samples, 440)).toBeCloseTo(0.5, 1);
  });

  test('reads and writes MP4 through Node streams', async () => {
    const { pipeline, from, to } = await rig(
      'appsrc name=in ! qtdemux ! h264parse ! mp4mux ! appsink name=out sync=false',
    );
    await makeMediaFile(from);
    const pieces = [];
    const collect = async () => {
      for await (const { buffer } of pipeline.findByName('out')) pieces.push(buffer.data);
    };
    await Promise.all([
      pipeline.run(),
      pipe(createReadStream(from), pipeline.findByName('in').createWriteStream()),
      collect(),
    ]);
    writeFileSync(to, Buffer.concat(pieces));
    expect((await decodeAll(await demuxAll(to))).pictures).toHaveLength(50);
  });
});

describe('seeking', () => {
  test.each(['filesrc location=IN ! decodebin', 'uridecodebin uri=INURI'])(
    '%s tells its duration and position',
    async (source) => {
      const { pipeline } = await rig(`${source} ! videoconvert ! fakesink name=out`, {
        duration: 3,
        bFrames: 2,
      });
      const times = [];
      pipeline.findByName('out').on('handoff', ({ pts }) => times.push(pts));
      await pipeline.setState('paused');
      await pipeline.seek(2_600_000);
      await pipeline.seek(1_400_000);
      expect(pipeline.queryStream()).toMatchObject({ duration: 3e6, seekable: true, live: false });
      expect(pipeline.queryPosition()).toBe(1_400_000);
      await pipeline.run();
      expect(times).toEqual(Array.from({ length: 40 }, (_, at) => 1_400_000 + at * 40_000));
    },
  );

  test('cuts a clip, with sound and picture in step', async () => {
    const { pipeline, to } = await rig(TRANSCODE, { duration: 4, flashEvery: 2, bFrames: 2 });
    await pipeline.setState('paused');
    await pipeline.seek(2_200_000, 3_200_000);
    await pipeline.run();
    const frames = await demuxAll(to);
    const { pictures } = await decodeAll(of(frames, 'video'));
    const { samples } = await decodeAll(of(frames, 'audio'));
    expect(pictures).toHaveLength(25);
    expect(Math.abs(samples.length - 48_000 - 1024)).toBeLessThan(1024);
    expect(pictures.find(({ luma }) => luma > 128).pts).toBe(200_000);
    const beep = of(frames, 'audio')[0].pts + samples.findIndex((sample) => sample > 0.1) / 0.048;
    expect(Math.abs(beep - 200_000)).toBeLessThan(3000);
  });
});

describe('a failure', () => {
  const halve = (path) => truncateSync(path, statSync(path).size >> 1);

  test.each([
    ['in.mp4', halve, /in\.mp4": it is cut off after \d+ of \d+ bytes$/],
    ['in.mkv', halve, /in\.mkv": it is cut off after \d+ of \d+ bytes$/],
    ['in.mp4', (path) => writeFileSync(path, 'no film'), /in\.mp4": it is damaged, or not a media file$/],
    ['in.mp4', (path) => truncateSync(path), /in\.mp4": it is empty$/],
    ['in.mp4', (path) => makeMediaFile(path, { streams: ['video'] }), /d has no stream for audioconvert/],
  ])('of %s (%#) names its cause, and leaves the old output', async (input, spoil, message) => {
    const { pipeline, from, to, folder } = await rig(TRANSCODE, { input, duration: 0.4 });
    await spoil(from);
    writeFileSync(to, 'old');
    await expect(pipeline.run()).rejects.toThrow(message);
    expect(readFileSync(to, 'utf8')).toBe('old');
    expect(readdirSync(folder)).toHaveLength(2);
  });

  test('to use some frames is a warning', async () => {
    const line = 'filesrc location=IN ! qtdemux name=d ! h264parse ! mp4mux ! filesink location=OUT';
    const { pipeline, from, to } = await rig(line, { streams: ['video'] });
    const bytes = readFileSync(from);
    const lost = (await demuxAll(from))[24].data.subarray(4);
    writeFileSync(from, bytes.fill(0xff, bytes.indexOf(lost) - 4, bytes.indexOf(lost)));
    const warnings = [];
    pipeline.bus.on('warning', ({ source, text }) => warnings.push(`${source.name}: ${text}`));
    await pipeline.run();
    expect(warnings).toEqual([expect.stringMatching(/^d: damaged video is left out before \d\.\d s$/)]);
    expect(await demuxAll(to)).toHaveLength(49);
  });

  test('halfway leaves no output', async () => {
    const { pipeline, folder } = await rig(
      'fakesrc sizetype=fixed ! identity error-after=20 ! filesink location=OUT',
    );
    await expect(pipeline.run()).rejects.toThrow('it fails on buffer 20');
    expect(readdirSync(folder)).toEqual([]);
  });

  test.each([
    ['fakesrc ! filesink location=OUT', 'no/out.mp4', 'out.mp4": its folder does not exist'],
    ['fakesrc ! filesink location=OUT', '.', 'it is a folder'],
    ['filesrc location=IN ! aacparse ! fakesink', 'out', 'the file holds no audio/mpeg for aacparse'],
    [
      `videotestsrc num-buffers=0 ! ${ENCODE} ! mp4mux ! filesink location=OUT`,
      'out',
      'before any frame came',
    ],
  ])('of %s to %s says why', async (line, output, message) => {
    const { pipeline } = await rig(line, { output, streams: ['video'], duration: 0.2 });
    await expect(pipeline.run()).rejects.toThrow(message);
  });
});

describe('millrace launch', () => {
  test('says in one line that the input is missing', async () => {
    const cwd = scratchFolder();
    const line = TRANSCODE.replace('IN', 'gone.mp4').replace('OUT', 'out.mp4');
    expect(await millrace(['launch', line], { cwd }).exited).toMatchObject({
      code: 1,
      stderr: 'millrace: filesrc0: cannot open "gone.mp4": there is no such file\n',
    });
    expect(readdirSync(cwd)).toEqual([]);
  });

  test.each([
    ['a live source', `videotestsrc is-live=true ! ${SMALL}`],
    ['a file', 'filesrc location=in.mp4 ! decodebin ! identity sync=true'],
  ])('finishes the recording of %s on Ctrl-C', async (_name, source) => {
    const cwd = scratchFolder();
    await makeMediaFile(join(cwd, 'in.mp4'), { streams: ['video'], duration: 40, width: 32, height: 32 });
    const line = `${source} ! ${ENCODE} tune=zerolatency ! mp4mux ! filesink location=out.mp4`;
    const program = millrace(['launch', line], { cwd });
    await until(() => readdirSync(cwd).length > 1);
    expect(await program.kill('SIGINT')).toMatchObject({ code: 0 });
    const { pictures } = await decodeAll(await demuxAll(join(cwd, 'out.mp4')));
    expect(pictures.length).toBeGreaterThan(0);
    expect(pictures.length).toBeLessThan(1000);
  });
});
