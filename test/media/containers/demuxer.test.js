import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { codecCaps, codecNameOf } from '../../../src/media/codec-caps.js';
import { Demuxer } from '../../../src/media/containers/demuxer.js';
import { streamForm } from '../../../src/media/containers/stream-forms.js';
import { splitAnnexB } from '../../../src/protocols/codecs/annex-b.js';
import { buildAvcC } from '../../../src/protocols/codecs/avcc.js';
import { H264ParameterSets } from '../../../src/protocols/codecs/h264-parameter-sets.js';
import { scratchFolder } from '../../support/folders.js';
import { decodeAll, demuxAll, makeMediaFile } from '../../support/media-files.js';
import { toneLevel } from '../../support/tones.js';

const make = (name, options) => makeMediaFile(join(scratchFolder(), name), options);
const only = (medium, frames) => frames.filter(({ stream }) => stream.medium === medium);

async function open(path) {
  const demuxer = await Demuxer.openFile(path);
  onTestFinished(() => demuxer.close());
  return demuxer;
}

test.each(['a.mp4', 'é 100%d.mkv', 'a.ts', 'a.flv'])(
  '%s gives Annex B and raw AAC, in decoding order',
  async (name) => {
    const frames = await demuxAll(await make(name, { bFrames: 2 }));
    expect(frames.map(({ dts }) => dts)).toEqual(frames.map(({ dts }) => dts).sort((a, b) => a - b));

    const video = only('video', frames);
    expect(video[0].caps.toString()).toMatch(/^video\/x-h264.*width=\(int\)160.*framerate=\(fraction\)25\/1/);
    expect(video.some(({ pts }, at) => pts < video[at - 1]?.pts)).toBe(true);
    // The second keyframe can start a decoder only if it brings the parameter sets.
    const { pictures } = await decodeAll(video.slice(video.findLastIndex(({ delta }) => !delta)));
    expect(pictures.map(({ pts }) => pts - pictures[0].pts)).toEqual(
      Array.from({ length: 25 }, (_, at) => at * 40_000),
    );

    const audio = only('audio', frames);
    expect(audio.filter(({ data }) => data[0] === 0xff)).toEqual([]);
    expect(toneLevel((await decodeAll(audio)).samples, 440)).toBeCloseTo(0.5, 1);
  },
);

test('H.265 comes as Annex B with parameter sets before every keyframe', async () => {
  const frames = await demuxAll(
    await make('a.mp4', { streams: ['video'], videoEncoder: 'libx265', duration: 0.4, gop: 5 }),
  );
  const second = frames.findLastIndex(({ delta }) => !delta);
  expect(second).toBeGreaterThan(0);
  expect((await decodeAll(frames.slice(second))).pictures[0]).toMatchObject({ width: 160, height: 90 });
});

test('a codec without a name of its own can still be decoded', async () => {
  const frames = await demuxAll(
    await make('a.avi', { streams: ['video'], videoEncoder: 'ffv1', duration: 0.2 }),
  );
  expect(frames[0].caps.structures[0].name).toBe('video/x-libav');
  expect(codecNameOf(frames[0].caps)).toBe('ffv1');
  expect((await decodeAll(frames)).pictures.map(({ luma }) => luma)).toEqual(Array(5).fill(81));
});

test('start codes are read where the container declares lengths', async () => {
  const [{ caps, data }] = await demuxAll(await make('a.mkv', { streams: ['video'], duration: 0.1 }));
  const record = buildAvcC(new H264ParameterSets(splitAnnexB(data)));
  expect(streamForm(caps, record).convert(data)).toEqual([data]);
});

test('any bytes as H.265 setup and packets give Annex B or nothing', () => {
  const bytes = fc.uint8Array({ maxLength: 80, size: 'max' }).map((array) => Buffer.from(array));
  fc.assert(
    fc.property(bytes, bytes, (setup, packet) => {
      const frames = streamForm(codecCaps('hevc'), setup).convert(packet);
      return frames.every((frame) => frame.readUInt32BE(0) === 1);
    }),
  );
});

test('caps carry rotation and pixel shape, and no absurd frame rate', async () => {
  const options = { streams: ['video'], rotation: 270, pixelAspect: [2, 1], fps: 1000, duration: 0.01 };
  const [structure] = (await open(await make('a.mp4', options))).streams[0].caps.structures;
  expect(structure.getInt('rotation')).toBe(270);
  expect(structure.getFraction('pixel-aspect-ratio')).toMatchObject({ numerator: 2, denominator: 1 });
  expect(structure.has('framerate')).toBe(false);
});

test.each(['a.mp4', 'a.ts', 'a.h264'])('%s goes back to its first keyframe', async (name) => {
  const demuxer = await open(await make(name, { streams: ['video'], bFrames: 2 }));
  const first = await demuxer.read();
  while (await demuxer.read());
  await demuxer.seek(0);
  expect(await demuxer.read()).toMatchObject({ pts: first.pts, delta: false, data: first.data });
});

test('a seek lands on the keyframe before, and closing ends a read', async () => {
  const demuxer = await open(await make('a.mp4', { streams: ['video'] }));
  await demuxer.seek(1_500_000);
  expect(await demuxer.read()).toMatchObject({ pts: 1_000_000, delta: false });
  expect(await Promise.all([demuxer.read(), demuxer.close(), demuxer.read()])).toEqual(
    Array(3).fill(undefined),
  );
});

test('transport streams joined end to end keep rising times', async () => {
  const path = await make('a.ts', { streams: ['video'] });
  writeFileSync(path, Buffer.concat([readFileSync(path), readFileSync(path)]));
  expect((await demuxAll(path)).at(-1).pts).toBe(3_960_000);
});

test('what cannot be opened gives one line with the name and the cause', async () => {
  const folder = scratchFolder();
  writeFileSync(join(folder, 'empty.mp4'), '');
  writeFileSync(join(folder, 'cut.mp4'), readFileSync(await make('a.mp4')).subarray(0, 3000));
  for (const [name, cause] of [
    ['missing.mp4', 'there is no such file'],
    ['empty.mp4', 'it is empty'],
    ['cut.mp4', 'it is damaged, or not a media file'],
    ['', 'it is a folder'],
  ]) {
    const path = join(folder, name);
    await expect(Demuxer.openFile(path)).rejects.toThrow(new Error(`cannot open "${path}": ${cause}`));
  }
});

test('an open can be called off at any point', async () => {
  const path = await make('a.ts');
  for (let turns = 0; turns < 12; turns++) {
    const control = new AbortController();
    const outcome = Demuxer.openFile(path, control.signal).then(
      (demuxer) => demuxer.close().then(() => (turns === 0 ? 'opened' : 'called off')),
      (error) => error.message,
    );
    for (let turn = 0; turn < turns * turns; turn++) await new Promise(setImmediate);
    control.abort(new Error('called off'));
    expect(await outcome).toBe('called off');
  }
});

test('a playlist opened as a file does not reach the network', async () => {
  let connections = 0;
  const server = createServer((socket) => {
    connections++;
    socket.destroy();
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => server.close());
  const path = join(scratchFolder(), 'list.m3u8');
  const segment = `http://127.0.0.1:${server.address().port}/a.ts`;
  writeFileSync(path, `#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\n${segment}\n#EXT-X-ENDLIST\n`);
  await expect(Demuxer.openFile(path)).rejects.toThrow('cannot open');
  expect(connections).toBe(0);
});
