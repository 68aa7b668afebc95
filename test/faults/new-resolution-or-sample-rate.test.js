import { join } from 'node:path';
import { expect, test } from 'vitest';
import { breaks, framesOf, onAir, outline } from '../support/dash-rig.js';
import { DASHER, startLadder } from '../support/ladder.js';
import { PresentationChecker } from '../support/manifest-rules.js';
import { decodeSegments } from '../support/manifests.js';
import { makeMediaFile } from '../support/media-files.js';
import { event } from '../support/server.js';
import { create, path } from '../support/shows.js';
import { toneLevel } from '../support/tones.js';
import { until } from '../support/wait.js';

// test/interop/dash/browsers.test.js shows that players go on through such a change.

test('a new picture size starts a period and a discontinuity', async () => {
  const { rig, video } = await onAir({}, { gop: 10 });
  await rig.play(2.4);
  video.frames = await framesOf('video', { width: 320, height: 180 });
  await rig.play(3);
  await rig.end();
  const periods = rig.periods();
  expect(outline(periods)).toEqual([
    [0, '1,2'],
    [2.4, '1,2'],
  ]);
  expect(periods.map(({ tracks }) => tracks[1][0].init)).toEqual(['live_1_init.m4v', 'live_1_init2.m4v']);
  expect(periods[0].tracks[1].at(-1).to).toBe(2.4);
  expect(periods[1].tracks[2][0].from).toBeLessThanOrEqual(2.4);
  expect([1, 2].map((track) => breaks(rig.text(`live_${track}.m3u8`)))).toEqual([1, 1]);
  rig.expectSound();
});

test('a new sample rate starts a period and a discontinuity', async () => {
  const { rig, audio } = await onAir();
  await rig.playChecked(2.5);
  rig.remove(audio);
  await rig.add(2, await framesOf('audio', { sampleRate: 44_100 }), { rate: 44_100 });
  await rig.playChecked(3);
  const periods = rig.periods();
  expect(periods.map(({ representations }) => representations[2].audioSamplingRate)).toEqual([
    '48000',
    '44100',
  ]);
  expect(periods[1].tracks[2][0].from).toBeLessThanOrEqual(periods[1].start);
  expect([1, 2].map((track) => breaks(rig.text(`live_${track}.m3u8`)))).toEqual([1, 1]);
});

test('a transcoded output keeps its format while a relayed one follows the input', async () => {
  const [FILE, TRANSCODED] = [10, 11];
  const { run, mediaRoot, untilPeriod } = await startLadder({ sound: false, settings: { segDurInSec: 0.5 } });
  await makeMediaFile(join(mediaRoot, 'a.mp4'), { gop: 5 });
  await makeMediaFile(join(mediaRoot, 'b.mp4'), {
    gop: 5,
    width: 320,
    height: 240,
    color: [255, 255, 255],
    sampleRate: 32_000,
    frequency: 1000,
  });
  await run(
    create(FILE, 'demuxer'),
    event('configure', { uri: 'a.mp4', loop: true }, FILE),
    create(TRANSCODED, 'dasher'),
    event('configure', { folder: 'transcoded', segDurInSec: 0.5, maxSeg: 200 }, TRANSCODED),
    ['video', 'audio'].map((medium, at) => [
      create(20 + at, `${medium}Decoder`),
      create(30 + at, `${medium}Encoder`),
      path(20 + at, [FILE, at], [20 + at, 30 + at], [TRANSCODED, at + 1]),
      path(30 + at, [FILE, at], [], [DASHER, at + 1]),
    ]),
  );
  const folder = join(mediaRoot, 'transcoded');
  const transcoded = new PresentationChecker(folder);
  await until(() => transcoded.check().mpd, 'the transcoded output');
  await run(event('configure', { uri: 'b.mp4' }, FILE));
  const { period } = await untilPeriod(
    ({ representations }) =>
      representations[1]?.width === '320' && representations[2]?.audioSamplingRate === '32000',
    'the relay to have the new format',
  );

  const periods = await until(() => {
    const { periods } = transcoded.check().mpd;
    return [1, 2].every((id) => periods.at(-1).tracks[id]?.at(-1).from > period.start + 0.1) && periods;
  }, 'the transcoded output to pass the change');
  expect(periods).toHaveLength(1);
  const { pictures } = await decodeSegments(folder, periods[0].tracks[1].at(-1));
  expect(pictures[0]).toMatchObject({ width: 160, height: 90 });
  expect(periods[0].representations[2].audioSamplingRate).toBe('48000');
  const { samples } = await decodeSegments(folder, periods[0].tracks[2].at(-1));
  expect(toneLevel(samples.subarray(2048), 1000)).toBeGreaterThan(0.3);
});
