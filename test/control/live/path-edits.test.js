import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { ManualClock } from '../../../src/core/manual-clock.js';
import { scratchFolder } from '../../support/folders.js';
import { demuxAll } from '../../support/media-files.js';
import { colorSource, configured, runsOf, tap } from '../../support/on-air.js';
import { rawViewer } from '../../support/rtp.js';
import { event, startServer } from '../../support/server.js';
import { create, path } from '../../support/shows.js';
import { joined, peak, worstClick } from '../../support/tones.js';
import { until } from '../../support/wait.js';

const [SOURCE, END, PATH] = [1, 2, 1];
const insert = (id, position) => event('insertPathFilter', { pathId: PATH, id, position });
const remove = (id, keep) => event('removePathFilter', { pathId: PATH, id, keep });
const replace = (id, newId) => event('replacePathFilter', { pathId: PATH, id, newId });
const resampler = (id, width) => configured(id, 'videoResampler', { width, height: 20 });
const videoPath = (middle = []) => [
  colorSource(SOURCE, '#ff0000'),
  create(END, 'videoResampler'),
  path(PATH, [SOURCE, 0], middle, [END]),
];
const sizeAndTime = ({ width, pts }) => ({ width, pts });

/** Checks that the frames which came out are a stretch of those that went in. */
function expectNoneLost(given, taken) {
  const [sent, came] = [given, taken].map(({ seen }) => seen.map(({ pts }) => pts));
  const first = Math.max(sent[0], came[0]);
  const compared = came.slice(came.indexOf(first));
  expect(compared).toEqual(sent.slice(sent.indexOf(first)).slice(0, compared.length));
}

it('each edit shows in the picture at once, and no frame is lost or repeated', async () => {
  const { server, run, state } = await startServer();
  await run(videoPath(), resampler(10, 10), resampler(20, 20), resampler(30, 30));
  const [given, taken] = [tap(server, SOURCE, 0, sizeAndTime), tap(server, END, 1, sizeAndTime)];
  await taken.more(2);
  for (const [edit, middle, width] of [
    [insert(10), [10], 10],
    [insert(20, 0), [20, 10], 10],
    [replace(10, 30), [20, 30], 30],
    [remove(30), [20], 20],
    [remove(20, true), [], 64],
  ]) {
    const { paths } = await run(edit, event('getState'));
    expect([paths[0].filters, (await taken.more(3)).at(-1).width]).toEqual([middle, width]);
  }
  expect(runsOf(taken.seen.map(({ width }) => width))).toEqual([64, 10, 30, 20, 64]);
  expectNoneLost(given, taken);
  expect((await state()).filters.map(({ id, health }) => [id, health])).toEqual(
    [1, 2, 10, 20].map((id) => [id, { status: 'ok' }]),
  );
});

it('a tone goes on without a click through filters that come and go, and obeys them', async () => {
  const { server, run } = await startServer();
  await run(colorSource(SOURCE, '#ff0000'), create(END, 'volume'), path(PATH, [SOURCE, 1], [], [END]));
  await run(
    create(10, 'volume'),
    create(11, 'level'),
    create(12, 'volume'),
    configured(13, 'volume', { volume: 2 }),
  );
  const heard = tap(server, END, 1, (frame) => frame.plane(0).slice());
  for (const edit of [insert(10), insert(11, 0), replace(10, 12), remove(11), remove(12), insert(10)]) {
    await heard.more(2);
    await run(edit);
  }
  await heard.more(2);
  expect(worstClick(joined(heard.seen), 440)).toBeLessThan(0.001);
  await run(replace(10, 13));
  expect(peak((await heard.more(4)).at(-1))).toBeCloseTo(0.4, 2);
});

it('an encoder is replaced under a viewer, who goes on from a keyframe', async () => {
  const { run, rtspUrl } = await startServer();
  await run(colorSource(SOURCE, '#ff0000'), create(END, 'transmitter'));
  await run(
    [10, 11].map((id) => configured(id, 'videoEncoder', { gop: 1000, fps: 50 })),
    path(PATH, [SOURCE, 0], [10], [END, 1]),
  );
  await run(event('addRTSPConnection', { id: 1, name: 'a', readers: [1] }, END));
  const viewer = await rawViewer(rtspUrl('a'));
  await viewer.request('DESCRIBE');
  await viewer.play('RTP/AVP/TCP;interleaved=0-1');
  const keyframes = () => viewer.packets.filter(({ payload }) => (payload[0] & 31) === 5).length;
  await until(() => viewer.packets.length > 10);
  const before = keyframes();
  await run(replace(10, 11), event('removeFilter', { id: 10 }));
  await until(() => keyframes() > before);
  const steps = viewer.packets
    .slice(1)
    .map(({ timestamp }, index) => (timestamp - viewer.packets[index].timestamp) | 0);
  expect(Math.min(...steps)).toBeGreaterThanOrEqual(0);
});

it('refuses an edit that cannot work, and the path runs as before', async () => {
  const { server, run, send, state } = await startServer();
  await run(
    resampler(10, 10),
    videoPath([10]),
    create(11, 'volume'),
    create(12, 'videoEncoder'),
    create(13, 'videoResampler'),
  );
  await run(create(14, 'videoResampler'), create(15, 'videoResampler'), path(2, [END], [14], [15]));
  const [given, taken] = [tap(server, SOURCE, 0, sizeAndTime), tap(server, END, 1, sizeAndTime)];
  for (const [edit, cause] of [
    [event('insertPathFilter', { pathId: 9, id: 13 }), 'there is no path 9'],
    [insert(99), 'there is no filter 99'],
    [insert(13, 2), 'position must be from 0 to 1 in path 1, not 2'],
    [insert(10), 'filter 10 (videoResampler) is already in path 1'],
    [insert(11), 'gives raw video, but filter 11 (volume) takes raw audio'],
    [insert(14), 'is already fed by path 2'],
    [replace(10, 12), 'gives compressed video, but filter 2 (videoResampler) takes raw video'],
    [remove(END), 'is not in the middle of path 1; its middle filters: 10'],
  ]) {
    expect((await send(edit)).error).toContain(cause);
  }
  await taken.more(3);
  expect([runsOf(taken.seen.map(({ width }) => width)), (await state()).paths[0].filters]).toEqual([
    [10],
    [10],
  ]);
  expectNoneLost(given, taken);
});

it('a filter that throws on air is reported and passed by, until it is configured again', async () => {
  const reports = [];
  const { server, run, state } = await startServer({ onReport: ({ text }) => reports.push(text) });
  await run(resampler(10, 10), videoPath([10]));
  const [given, taken] = [tap(server, SOURCE, 0, sizeAndTime), tap(server, END, 1, sizeAndTime)];
  await taken.more(2);
  const scaler = server.manager.topology
    .stage(10)
    .children.find((each) => each.sink?.peer?.parent?.name.startsWith('videorate'));
  scaler.handleBuffer = () => {
    throw new Error('out of luck');
  };
  await until(async () => (await state()).paths[0].passedBy);
  expect((await taken.more(2)).at(-1).width).toBe(64);
  const { filters, paths } = await state();
  expect([paths[0].filters, paths[0].passedBy, filters[0].health]).toEqual([
    [10],
    [10],
    { status: 'error', lastError: 'out of luck' },
  ]);
  expect(reports).toEqual([
    expect.stringContaining('has failed, and the stream goes on without it: out of luck'),
  ]);

  delete scaler.handleBuffer;
  await run(event('configure', { width: 12 }, 10));
  await until(() => taken.seen.at(-1).width === 12);
  const after = await state();
  expect([after.paths[0].passedBy, after.filters[0].health.status]).toEqual([undefined, 'ok']);
  expectNoneLost(given, taken);
});

it('pause stops what viewers get and keeps them, and start goes on from a keyframe', async () => {
  const { server, run, state, rtspUrl } = await startServer();
  await run(
    colorSource(SOURCE, '#ff0000'),
    create(END, 'transmitter'),
    configured(10, 'videoEncoder', { gop: 1000, fps: 50 }),
  );
  await run(
    path(PATH, [SOURCE, 0], [10], [END, 1]),
    event('addRTSPConnection', { id: 1, name: 'a', readers: [1] }, END),
  );
  const [encoded, viewer] = [tap(server, 10, 1, () => {}), await rawViewer(rtspUrl('a'))];
  await viewer.request('DESCRIBE');
  await viewer.play('RTP/AVP/TCP;interleaved=0-1');
  await until(() => viewer.packets.length > 5);

  await run(event('pause'));
  await encoded.more(1);
  // Its reply comes behind every packet that was under way.
  await viewer.request('OPTIONS');
  const { length } = viewer.packets;
  await encoded.more(10);
  await viewer.request('OPTIONS');
  expect([viewer.packets.length, (await state()).paused]).toEqual([length, true]);

  await run(event('start'));
  const slice = await until(() =>
    viewer.packets.slice(length).find(({ payload }) => [1, 5].includes(payload[0] & 31)),
  );
  expect([slice.payload[0] & 31, (await state()).paused]).toEqual([5, undefined]);
});

it('a recording and a DASH output have a gap for a pause, and go on', async () => {
  const clock = new ManualClock();
  const { server, run, mediaRoot } = await startServer({ clock });
  await run(colorSource(SOURCE, '#ff0000', { fps: 10 }), configured(10, 'videoEncoder', { fps: 10, gop: 5 }));
  await run(configured(END, 'recorder', { file: 'take.mkv' }), path(PATH, [SOURCE, 0], [10], [END]));
  await run(
    configured(3, 'dasher', { folder: 'dash', baseName: 'a', segDurInSec: 1 }),
    path(2, [10], [], [3]),
  );
  const encoded = tap(server, 10, 1, () => {});
  async function play(frames) {
    for (let frame = 0; frame < frames; frame++) {
      await until(() => clock.pending >= 2, 'the source to wait for the clock');
      await Promise.all([encoded.more(1), clock.advance(100_000)]);
    }
  }
  await play(20);
  await run(event('pause'));
  await play(28);
  await run(event('start'));
  await play(30);
  const manifest = join(mediaRoot, 'dash/a.mpd');
  await until(() => existsSync(manifest) && readFileSync(manifest, 'utf8').match(/<Period /g).length === 2);
  await run(event('stop'));
  const frames = await demuxAll(join(mediaRoot, 'take.mkv'));
  const afterGaps = frames.filter(({ pts }, index) => pts - frames[index - 1]?.pts > 2_000_000);
  expect([afterGaps.map(({ delta }) => delta), frames.length]).toEqual([[false], expect.closeTo(50, -1)]);
});

it('edits and a pause come back from the state file', async () => {
  const options = { state: join(scratchFolder(), 'state.json') };
  const first = await startServer(options);
  await first.run(
    resampler(10, 10),
    resampler(20, 20),
    resampler(30, 30),
    resampler(40, 40),
    videoPath([10]),
  );
  await first.run(insert(20, 0), insert(30), replace(30, 40), remove(10), event('pause'));
  await first.server.close();

  const { server, state, run } = await startServer(options);
  const { filters, paths, paused } = await state();
  expect([filters.map(({ id }) => id), paths[0].filters, paused]).toEqual([
    [20, 30, 40, 1, 2],
    [20, 40],
    true,
  ]);
  expect((await tap(server, END, 1, sizeAndTime).more(1))[0].width).toBe(40);
  await run(event('start'));
  await server.close();
  expect((await (await startServer(options)).state()).paused).toBeUndefined();
});
