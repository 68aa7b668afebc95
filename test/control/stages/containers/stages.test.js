import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { decodeAll, demuxAll, makeMediaFile } from '../../../support/media-files.js';
import { event, startServer } from '../../../support/server.js';
import { until } from '../../../support/wait.js';

const [DEMUXER, DASHER] = [1, 2];
const path = (id, orgWriterId, dstReaderId) =>
  event('createPath', {
    id,
    orgFilterId: DEMUXER,
    orgWriterId,
    midFiltersIds: [],
    dstFilterId: DASHER,
    dstReaderId,
  });

async function start() {
  const server = await startServer();
  await makeMediaFile(join(server.mediaRoot, 'a.mp4'), { duration: 1, gop: 250 });
  await server.run(
    event('createFilter', { id: DEMUXER, type: 'demuxer' }),
    event('createFilter', { id: DASHER, type: 'dasher' }),
  );
  const filter = async (id) => (await server.state()).filters.find((each) => each.id === id);
  const refusal = async (...events) => (await server.send({ events })).error;
  return { ...server, filter, refusal };
}

test('a file is relayed whole to DASH and HLS, and stop finishes the manifests', async () => {
  const { run, filter, mediaRoot, httpUrl } = await start();
  await run(
    event('configure', { uri: 'a.mp4' }, DEMUXER),
    event(
      'configure',
      { folder: 'out', baseName: 'show', segDurInSec: '1', maxSeg: 5, minBuffTime: 3 },
      DASHER,
    ),
    event('setBitrate', { id: 5, bitrate: 777_000 }, DASHER),
    event('addSegmenter', { id: 6 }, DASHER),
  );
  expect(await filter(DEMUXER)).toMatchObject({
    uri: 'a.mp4',
    streams: [
      { wId: 0, type: 1, codec: 0, codecName: 'h264', width: 160, height: 90 },
      { wId: 1, type: 0, codec: 4, codecName: 'aac', sampleRate: 48_000, channels: 2 },
    ],
  });
  expect(await filter(DASHER)).toMatchObject({
    folder: 'out',
    baseName: 'show',
    mpdURI: join('out', 'show.mpd'),
    segDurInSec: 1,
    maxSegments: 5,
    minBufferTime: 3,
    readers: [5, 6],
  });

  await run(path(1, 1, 6), path(2, 0, 5));
  await until(async () => (await filter(DEMUXER)).ended, 'the end of the file');
  await run(event('configure', { loop: true }, DEMUXER));
  const served = async () => (await fetch(httpUrl(`/streams/${DASHER}/show.mpd`))).text();
  await until(async () => (await served()).includes('<Representation id="5" bandwidth="777000"'), 'the MPD');
  await run(event('stop'));

  const read = (name) => readFileSync(join(mediaRoot, 'out', name));
  expect(String(read('show.mpd'))).toContain('type="static"');
  const playlist = String(read('show_5.m3u8'));
  expect(playlist).toContain('#EXT-X-ENDLIST');
  writeFileSync(
    join(mediaRoot, 'joined.mp4'),
    Buffer.concat(
      playlist
        .match(/show_[\w.]+/g)
        .slice(0, 2)
        .map(read),
    ),
  );
  const { pictures } = await decodeAll(await demuxAll(join(mediaRoot, 'joined.mp4')));
  expect(pictures.length).toBeGreaterThanOrEqual(25);
  expect(new Set(pictures.map(({ luma }) => luma))).toEqual(new Set([81]));
});

test('paths can come first, and stay through a new file', async () => {
  const { run, filter, mediaRoot } = await start();
  await makeMediaFile(join(mediaRoot, 'b.mkv'), { streams: ['audio', 'video'], width: 320, duration: 1 });
  await run(path(1, 0, 1), event('configure', { uri: 'a.mp4', loop: true }, DEMUXER));
  await run(event('configure', { folder: '.', segDurInSec: 0.5 }, DASHER));
  const mpd = join(mediaRoot, 'live.mpd');
  await until(() => existsSync(mpd), 'the MPD');
  await run(event('configure', { uri: 'b.mkv' }, DEMUXER));
  expect((await filter(DEMUXER)).streams[0]).toMatchObject({ wId: 0, type: 1, width: 320 });
  await until(() => readFileSync(mpd, 'utf8').includes('width="320"'), 'the new size');
  expect((await filter(DASHER)).health).toEqual({ status: 'ok' });
});

test('a bad command names its cause and changes nothing', async () => {
  const { run, refusal, state, mediaRoot } = await start();
  await makeMediaFile(join(mediaRoot, 'ac3.mkv'), { streams: ['audio'], audioEncoder: 'ac3', duration: 0.2 });
  await run(
    event('configure', { uri: 'ac3.mkv' }, DEMUXER),
    event('createFilter', { id: 3, type: 'dasher' }),
    event('configure', { folder: 'taken' }, 3),
  );
  const before = await state();
  for (const [command, cause] of [
    [event('configure', { uri: 'missing.mp4', loop: true }, DEMUXER), 'there is no such file'],
    [event('configure', { uri: '../a.mp4' }, DEMUXER), 'outside the media root'],
    [event('configure', { uri: 'gopher://127.0.0.1/a' }, DEMUXER), 'starts with gopher://'],
    [event('configure', { folder: '..' }, DASHER), 'outside the media root'],
    [event('configure', { folder: 'a.mp4' }, DASHER), 'a file stands in the place of the folder'],
    [event('configure', { folder: 'taken', maxSeg: 4 }, DASHER), 'filter 3 (dasher) already writes'],
    [event('configure', { folder: 'taken', baseName: 'live_1' }, DASHER), 'already writes "live" there'],
    [event('setBitrate', { id: 1, bitrate: 2 ** 32 }, DASHER), 'at most 4294967295'],
    [event('configure', { folder: 'out', baseName: 'a/b' }, DASHER), 'baseName'],
    [event('configure', { segDurInSec: 0 }, DASHER), 'segDurInSec'],
    [path(1, 4, 1), 'has no writer 4; the streams of its file are 0 (audio)'],
    [path(1, 0, 1), 'audio/x-ac3'],
  ]) {
    expect(await refusal(command)).toContain(cause);
  }
  expect(await state()).toEqual(before);
});

test('a dasher gets keyframes on its grid from encoders whose own are far apart', async () => {
  const { run, mediaRoot } = await startServer();
  const encoderPath = (id) => [
    event('createFilter', { id, type: 'videoEncoder' }),
    event('configure', { gop: 1000 }, id),
    event('createPath', {
      id,
      orgFilterId: 1,
      orgWriterId: 0,
      midFiltersIds: [id],
      dstFilterId: DASHER,
      dstReaderId: id,
    }),
  ];
  await run(
    event('createFilter', { id: 1, type: 'testSource' }),
    event('configure', { width: 160, height: 90, fps: 25 }, 1),
    event('createFilter', { id: DASHER, type: 'dasher' }),
    event('configure', { folder: '.', segDurInSec: 0.6 }, DASHER),
    encoderPath(3),
    encoderPath(4),
  );
  const startsOf = (reader) => {
    const playlist = join(mediaRoot, `live_${reader}.m3u8`);
    return (
      (existsSync(playlist) ? readFileSync(playlist, 'utf8') : '').match(/\d{4,}(?=\.m4v)/g)?.map(Number) ??
      []
    );
  };
  const shared = () => startsOf(3).filter((start) => startsOf(4).includes(start));
  await until(() => shared().length >= 3, 'three segments that start together');
  // A picture lasts 3,600 ticks, and a loaded machine may drop a few.
  expect(Math.min(...shared().map((start) => start % 54_000))).toBeLessThan(3600);
});
