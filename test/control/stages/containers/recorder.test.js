import {
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  unlinkSync,
  writeFileSync,
} from 'node:fs';
import { open } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { scratchFolder } from '../../../support/folders.js';
import { decodeAll, demuxAll, makeMediaFile } from '../../../support/media-files.js';
import { event, startServer } from '../../../support/server.js';
import { create, path } from '../../../support/shows.js';
import { toneLevel } from '../../../support/tones.js';
import { until } from '../../../support/wait.js';

const [DEMUXER, RECORDER] = [1, 2];
const configure = (params, id = RECORDER) => event('configure', params, id);

/** A red file with a tone, whose picture and sound go to a recorder. */
async function start({ loop = true, ...media } = {}) {
  const server = await startServer();
  await makeMediaFile(join(server.mediaRoot, 'in.mkv'), { duration: 1, gop: 10, ...media });
  const filter = async (id = RECORDER) => (await server.state()).filters.find((each) => each.id === id);
  const folder = join(server.mediaRoot, 'rec');
  return {
    ...server,
    filter,
    folder,
    record: (...recorders) =>
      server.run(
        create(DEMUXER, 'demuxer'),
        configure({ uri: 'in.mkv', loop }, DEMUXER),
        recorders.map((params, at) => [
          create(RECORDER + at, 'recorder'),
          configure(params, RECORDER + at),
          [0, 1].map((id) => path(2 * at + id + 1, [DEMUXER, id], [], [RECORDER + at, id + 1])),
        ]),
      ),
    recording: (name) => until(async () => (await filter()).currentFile === join('rec', name), name),
    async streamsOf(name) {
      const frames = await demuxAll(join(folder, name));
      return ['video', 'audio'].map((medium) => frames.filter(({ stream }) => stream.medium === medium));
    },
  };
}

test('each container is split at keyframes, and no frame is lost', async () => {
  const { record, run, filter, folder, streamsOf } = await start({ loop: false, duration: 1.6, bFrames: 2 });
  const extensions = ['mkv', 'mp4', 'ts'];
  await record(...extensions.map((extension) => ({ file: `rec/a.${extension}`, splitSeconds: 1 })));
  await until(async () => (await filter(DEMUXER)).ended, 'the end');
  await run(event('stop'));

  expect(readdirSync(folder)).toHaveLength(6);
  for (const extension of extensions) {
    const counts = [];
    let audioFrames = 0;
    for (const name of ['a', 'a_0001']) {
      const [video, audio] = await streamsOf(`${name}.${extension}`);
      const { pictures } = await decodeAll(video);
      expect(new Set(pictures.map(({ luma }) => luma))).toEqual(new Set([81]));
      expect(toneLevel((await decodeAll(audio)).samples, 440)).toBeGreaterThan(0.4);
      counts.push(pictures.length);
      audioFrames += audio.length;
    }
    expect(counts).toEqual([30, 10]);
    // The priming frame may come before the first picture.
    expect([75, 76]).toContain(audioFrames);
  }
});

test('it starts on a keyframe in mid-stream, beside the files and links that are there', async () => {
  const { record, run, filter, folder, recording, streamsOf } = await start();
  const outside = join(scratchFolder(), 'outside.mp4');
  mkdirSync(folder);
  writeFileSync(join(folder, 'a.mp4'), 'mine');
  symlinkSync(outside, join(folder, 'a_0007.mp4'));
  await record({});
  await run({ ...configure({ file: 'rec/a.mp4' }), delay: 300 });
  await recording('a_0008.mp4');
  await run(configure({ file: '' }));
  expect(await filter()).toMatchObject({ recording: false, health: { status: 'ok' } });
  await run(event('stop'));

  expect(readFileSync(join(folder, 'a.mp4'), 'utf8')).toBe('mine');
  expect(() => readFileSync(outside)).toThrow('ENOENT');
  const [video] = await streamsOf('a_0008.mp4');
  expect(video[0].delta).toBe(false);
  expect((await decodeAll(video)).pictures).toHaveLength(video.length);
});

test('a new size starts a new file, and a codec that the container lacks is left out', async () => {
  const { record, run, filter, mediaRoot, recording, streamsOf } = await start();
  await makeMediaFile(join(mediaRoot, 'b.mkv'), { width: 320, gop: 5, audioEncoder: 'libvorbis' });
  await record({ file: 'rec/a.ts' });
  await recording('a.ts');
  await run(configure({ uri: 'b.mkv' }, DEMUXER));
  await recording('a_0001.ts');
  expect((await filter()).health).toEqual({
    status: 'warning',
    lastError: expect.stringContaining('a stream is left out: MPEG-TS cannot hold vorbis'),
  });
  await run(event('stop'));
  const [video, audio] = await streamsOf('a_0001.ts');
  expect([(await decodeAll(video)).pictures[0].width, audio]).toEqual([320, []]);
});

test('a full disk and a vanished folder are reported, and it resumes', async () => {
  const { record, run, filter, folder, mediaRoot, recording, streamsOf } = await start({ gop: 5 });
  const trouble = (cause) =>
    until(async () => {
      const { status, lastError } = (await filter()).health;
      return status === 'error' && lastError === `cannot record to "rec/a.ts": ${cause}`;
    }, cause);
  await record({ file: 'rec/a.ts' });
  await recording('a.ts');

  // A test cannot fill a disk, so the system's answer is put in.
  const handle = await open(join(mediaRoot, 'in.mkv'));
  const write = vi.spyOn(Object.getPrototypeOf(handle), 'write');
  await handle.close();
  onTestFinished(() => write.mockRestore());
  write.mockRejectedValue(Object.assign(new Error('no space'), { code: 'ENOSPC' }));
  await trouble('the disk is full');
  await until(
    () => write.mock.settledResults.filter(({ type }) => type === 'rejected').length > 1,
    'a retry',
  );
  await until(() => readdirSync(folder).length === 1, 'the empty file to go');
  expect((await filter(DEMUXER)).health).toEqual({ status: 'ok' });
  write.mockRestore();
  await recording('a_0001.ts');

  rmSync(folder, { recursive: true });
  await until(
    async () => (await filter()).health.lastError.endsWith('the file or its folder is gone'),
    'the loss',
  );
  await recording('a.ts');

  rmSync(folder, { recursive: true });
  const outside = scratchFolder();
  symlinkSync(outside, folder);
  await until(
    async () => (await filter()).health.lastError.includes('outside the media root'),
    'the refusal',
  );
  unlinkSync(folder);
  await recording('a.ts');
  expect((await filter()).health.status).toBe('ok');
  await run(event('stop'));
  expect(readdirSync(outside)).toEqual([]);
  expect((await decodeAll((await streamsOf('a.ts'))[0])).pictures[0].luma).toBe(81);
});

test('a bad file or address is refused', async () => {
  const { run, send } = await startServer();
  await run(create(RECORDER, 'recorder'), create(3, 'publisher'));
  for (const [command, cause] of [
    [configure({ file: '../a.mp4' }), 'outside the media root'],
    [configure({ file: 'a.avi' }), 'file must end in one of .mp4, .mkv, .ts'],
    [configure({ splitSeconds: 0.1 }), 'splitSeconds must be 0, or at least 1'],
    [configure({ uri: 'file:///a.flv' }, 3), 'the schemes are rtmp, rtmps, srt'],
    [configure({ uri: 'a.flv' }, 3), 'an address without a scheme'],
  ]) {
    expect((await send(command)).error).toContain(cause);
  }
});
