import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { breaks, framesOf, onAir, outline, starts, UTC_START } from '../../support/dash-rig.js';
import { until } from '../../support/wait.js';

test('it lists a window on the grid, keeps older files for a while, and ends both manifests', async () => {
  const { rig } = await onAir({ maxSegments: 4 });
  await rig.play(20.5);
  const [period] = await rig.listedUpTo(20);
  expect(rig.text('live.mpd')).toContain(`type="dynamic" availabilityStartTime="${UTC_START}"`);
  expect(rig.text('live.mpd')).toContain('<UTCTiming');
  expect(starts(period.tracks[1])).toEqual([16, 17, 18, 19]);
  expect(rig.text('live_1.m3u8')).toContain('#EXT-X-MEDIA-SEQUENCE:16\n');
  expect(rig.text('live_1.m3u8')).toContain(
    '2030-01-01T00:00:16.000Z\n#EXTINF:1.000000,\nlive_1_1440000.m4v',
  );

  await rig.end();
  expect(rig.text('live.mpd')).toContain('type="static"');
  expect(rig.periods()[0].tracks[1].at(-1).to).toBe(20.52);
  expect(rig.text('live_2.m3u8')).toMatch(/#EXT-X-ENDLIST\n$/);
  expect(rig.files()).toContain(`live_1_${12 * 90_000}.m4v`);
  expect(rig.files()).not.toContain(`live_1_${8 * 90_000}.m4v`);
  expect(rig.files().filter((name) => name.endsWith('.tmp'))).toEqual([]);
  expect(rig.clock.pending).toBe(0);
  rig.expectSound();
});

test('a relay is cut at its own keyframes, and sound waits for its first', async () => {
  const { rig, video } = await onAir({}, { gop: 125 });
  video.silent = true;
  await rig.play(0.5);
  video.silent = false;
  await rig.play(15);
  const periods = await rig.listedUpTo(15);
  expect(outline(periods)).toEqual([[5, '1,2']]);
  expect(starts(periods[0].tracks[1])).toEqual([5, 10]);
  expect(rig.text('live_1.m3u8')).toContain('#EXT-X-TARGETDURATION:5\n');
});

test('a rendition comes and goes on air, aligned with the other', async () => {
  const { rig } = await onAir();
  await rig.play(2.5);
  const small = await rig.add(3, await framesOf('video', { width: 64, height: 36 }));
  small.srcPad().peer.set({ bitrate: 123_000 });
  await rig.play(3);
  const [, second] = await rig.listedUpTo(5);
  expect(starts(second.tracks[3]).map(Math.floor)).toEqual(starts(second.tracks[1]));
  expect(rig.text('live.mpd')).toContain('<Representation id="3" bandwidth="123000"');
  expect(rig.text('live.m3u8')).toContain('RESOLUTION=64x36');

  rig.remove(small);
  await rig.playChecked(3);
  expect(rig.files()).not.toContain('live_3.m3u8');
  await rig.end();
  expect(rig.periods().map(({ tracks }) => Object.keys(tracks).join())).toEqual(['1,2', '1,2,3', '1,2']);
  const [, during, after] = rig.periods();
  expect(during.tracks[3].at(-1).to).toBe(after.start);
  expect(rig.text('live.m3u8')).not.toContain('RESOLUTION=64x36');
  rig.expectSound();
});

test.each([2.1, 2.5, 2.8, 2.9])(
  'a rendition that joins at %d s, with another frame rate and a short GOP, is aligned',
  async (time) => {
    const { rig } = await onAir();
    await rig.playChecked(2);
    await rig.play(time - 2);
    await rig.add(3, await framesOf('video', { fps: 12, duration: 0.2 }), { fps: 12, longestGop: 3 });
    await rig.playChecked(5);
    const { tracks, sets } = rig.periods().at(-1);
    expect(tracks[3].length).toBeGreaterThanOrEqual(3);
    for (const { to } of tracks[3]) expect(to % 1).toBeLessThan(1 / 12);
    expect(sets[0]).toMatchObject({ segmentAlignment: 'true', members: ['1', '3'] });
  },
);

test.each([0.5, 1, 1.5])(
  'the shortest window of %d s segments holds three target durations',
  async (length) => {
    const { rig } = await onAir({ maxSegments: 1, segmentDuration: length });
    await rig.playChecked(10);
    const { playlists } = rig.expectSound();
    expect(playlists['live_1.m3u8'].sequence).toBeGreaterThan(0);
    // A period that waits for a relay's keyframe must not drain the window.
    rig.remove(await rig.add(4, await framesOf('audio')));
    await rig.add(3, await framesOf('video'), { gop: 25, from: rig.clock.now() + 2_500_000 });
    await rig.add(5, await framesOf('video'));
    await rig.playChecked(6);
    expect(Object.keys(rig.periods().at(-1).tracks)).toEqual(['1', '2', '3', '5']);
  },
);

test('a measured bandwidth follows the peak but keeps its rank, and a given one starts a period', async () => {
  const { rig, video } = await onAir({ maxSegments: 30 });
  const large = await rig.add(3, await framesOf('video', { width: 640, height: 360 }));
  const declared = () =>
    rig.periods().map(({ representations }) => [1, 3].map((id) => Number(representations[id].bandwidth)));
  await rig.playChecked(2.5);
  const [key, delta] = video.frames;
  video.frames = [key, { ...delta, data: Buffer.concat([delta.data, Buffer.alloc(1000, 0xaa)]) }];
  await rig.playChecked(2);
  const [[peak]] = declared();
  expect(peak).toBeGreaterThan(24 * 8000);
  expect(declared()).toEqual([[peak, peak + 1]]);

  large.srcPad().peer.set({ bitrate: 50_000 });
  await rig.playChecked(3);
  expect(declared()).toEqual([
    [peak, peak + 1],
    [peak, 50_000],
  ]);
  expect(rig.text('live_2.m3u8').match(/#EXTINF/g)).toHaveLength(7);
  rig.remove(large);
  await rig.playChecked(2);
  expect(rig.periods()[1].representations[3].bandwidth).toBe('50000');
});

test('a short gap is filled, and a long one starts one period at the time on the clock', async () => {
  const { rig, video, audio } = await onAir({ maxSegments: 30 });
  for (const [seconds, silent] of [
    [2, false],
    [1, true],
    [2.1, false],
    [6.9, true],
    [3, false],
  ]) {
    video.silent = silent;
    audio.silent = silent;
    await rig.play(seconds);
  }
  await rig.end();
  expect(outline(rig.periods())).toEqual([
    [0, '1,2'],
    [12, '1,2'],
  ]);
  rig.expectSound();
});

test('what came before a gap stays listed until the window has filled again', async () => {
  const { rig, video, audio } = await onAir({ maxSegments: 4 });
  await rig.play(5);
  video.silent = audio.silent = true;
  await rig.play(60);
  video.silent = audio.silent = false;
  await rig.play(2.5);
  await until(
    async () => (await rig.listedUpTo(67)).map(({ tracks }) => starts(tracks[1])).join(' ') === '3,4 65,66',
  );
  expect(Number(/timeShiftBufferDepth="PT([\d.]+)S"/.exec(rig.text('live.mpd'))[1])).toBeGreaterThan(63);
  await rig.play(4);
  await rig.end();
  expect(outline(rig.periods())).toEqual([[expect.any(Number), '1,2']]);
  rig.expectSound();
});

test('pictures go on while the sound is away', async () => {
  const { rig, audio } = await onAir({ maxSegments: 30 });
  await rig.play(2);
  audio.silent = true;
  await rig.play(7);
  audio.silent = false;
  await rig.play(3);
  await rig.end();
  expect(outline(rig.periods()).map(([, tracks]) => tracks)).toEqual(['1,2', '1', '1,2']);
  expect(rig.text('live_1.m3u8').match(/#EXTINF/g)).toHaveLength(12);
  expect([1, 2].map((track) => breaks(rig.text(`live_${track}.m3u8`)))).toEqual([2, 2]);
});

test('a new name ends the old presentation, and clears only what an earlier run left', async () => {
  const { rig } = await onAir({ baseName: 'first', hls: false });
  await rig.play(2.5);
  mkdirSync(rig.folder, { recursive: true });
  const others = ['live_1.mpd', 'live_1_2_3.m4v', 'notes.txt'];
  for (const name of ['live_7_123.m4v', ...others]) writeFileSync(join(rig.folder, name), 'old');
  rig.sink.set({ baseName: 'live' });
  await rig.play(2);
  await rig.end();
  expect(rig.text('first.mpd')).toContain('type="static"');
  expect(rig.files()).toEqual(expect.arrayContaining(others));
  expect(['live_7_123.m4v', 'live.m3u8'].filter((name) => existsSync(join(rig.folder, name)))).toEqual([]);
  rig.expectSound();
  expect(() => rig.sink.set({ baseName: '../up' })).toThrow('baseName');
});
