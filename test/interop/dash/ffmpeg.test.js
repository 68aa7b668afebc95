import { join } from 'node:path';
import { expect, test } from 'vitest';
import { scratchFolder } from '../../support/folders.js';
import { makeMediaFile } from '../../support/media-files.js';
import { run } from '../../support/programs.js';
import { until } from '../../support/wait.js';
import { relayLive } from './live-output.js';

const timesOf = (log, mark) =>
  [...log.matchAll(new RegExp(`${mark}: ?([\\d.]+)`, 'g'))].map(([, time]) => Number(time));

test.each([
  ['DASH', 'mpd', []],
  // FFmpeg 5.1 does not know .m4v as a name for MP4.
  ['HLS', 'm3u8', ['-extension_picky', 0]],
])(
  'ffmpeg sees a flash and a beep within 40 ms of each other over live %s',
  async (_protocol, extension, options) => {
    const file = await makeMediaFile(join(scratchFolder(), 'flash.mp4'), {
      flashEvery: 1,
      bFrames: 3,
    });
    // FFmpeg finds its place in an MPD by whole seconds, so it confuses segments of a second or less.
    const { base } = await relayLive(file, { segmentDuration: 2 });
    const url = `${base}.${extension}`;
    // At the live edge it guesses names, and may skip or repeat a segment that is not listed yet.
    const listed = async () => (await (await fetch(`${base}_0.m3u8`)).text()).match(/#EXTINF/g)?.length;
    await until(async () => (await listed()) >= 4, 'four segments');

    const { stderr } = await run('ffmpeg', [
      ...['-nostdin', '-nostats', '-copyts', ...options, '-i', url, '-frames:v', 125, '-shortest'],
      ...['-vf', 'blackdetect=d=0.1,showinfo', '-af', 'silencedetect=n=0.1:d=0.1', '-f', 'null', '-'],
    ]);
    const frames = timesOf(stderr, 'pts_time');
    for (const [at, time] of frames.slice(1).entries()) expect(time - frames[at]).toBeCloseTo(0.04, 3);
    // Both detectors also report the end of the input.
    const flashes = timesOf(stderr, 'black_end').slice(1, -1);
    const beeps = timesOf(stderr, 'silence_end');
    expect(flashes.length).toBeGreaterThanOrEqual(3);
    for (const flash of flashes)
      expect(Math.min(...beeps.map((beep) => Math.abs(beep - flash)))).toBeLessThan(0.04);
  },
);
