import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { playInBrowser } from '../../support/browser.js';
import { scratchFolder } from '../../support/folders.js';
import { makeMediaFile } from '../../support/media-files.js';
import { until } from '../../support/wait.js';
import { relayLive } from './live-output.js';

function untilShows(player, color, tone, otherTone) {
  const shows = async () => {
    await player.status();
    const [seen] = await player.colors([[0.5, 0.5]]);
    const [level, otherLevel] = await player.toneLevels([tone, otherTone]);
    await sleep(100);
    return seen.every((value, at) => Math.abs(value - color[at]) < 45) && level > 0.3 && otherLevel < 0.05;
  };
  return until(shows, `the colour ${color} with ${tone} Hz`);
}

describe.each([
  ['dash.js', 'mpd'],
  ['hls.js', 'm3u8'],
])('%s', (_library, extension) => {
  test('plays on through a new size and sample rate, to the end of the stream', async () => {
    const files = scratchFolder();
    const red = await makeMediaFile(join(files, 'red.mp4'));
    const blue = await makeMediaFile(join(files, 'blue.mp4'), {
      color: [0, 0, 255],
      width: 320,
      height: 180,
      frequency: 1000,
      sampleRate: 44_100,
      // Only here: after B-frames, hls.js leaves a hole at a discontinuity and then never says "ended".
      bFrames: 2,
    });
    const { pipeline, source, base, missing } = await relayLive(red, { baseName: 'café & $Time$ "1"' });
    const player = await playInBrowser(`${base}.${extension}`);
    await untilShows(player, [255, 0, 0], 440, 1000);
    expect(Math.abs((await player.frameRate(3)) - 25)).toBeLessThan(3);

    await source.load(blue);
    await untilShows(player, [0, 0, 255], 1000, 440);
    expect(await player.status()).toMatchObject({ width: 320, height: 180 });

    pipeline.sendEos();
    await until(async () => (await player.status()).ended, 'the player to reach the end');
    expect(missing).toEqual([]);
  });

  test('comes back by itself after the input was away', async () => {
    const files = scratchFolder();
    const red = await makeMediaFile(join(files, 'red.mp4'));
    const green = await makeMediaFile(join(files, 'green.mp4'), { color: [0, 255, 0], frequency: 1000 });
    const { source, base } = await relayLive(red);
    const player = await playInBrowser(`${base}.${extension}`);
    source.set({ loop: false });
    await until(() => source.atEnd);
    const left = source.runningTime;
    await until(() => source.runningTime > left + 4_000_000);
    await source.load(green);
    source.set({ loop: true });
    await untilShows(player, [0, 255, 0], 1000, 440);
    await player.playFor(1);
  });

  test('plays a finished presentation whose start has left the window', async () => {
    const red = await makeMediaFile(join(scratchFolder(), 'red.mp4'), { gop: 5 });
    const { pipeline, base, missing } = await relayLive(red, { segmentDuration: 0.6, maxSegments: 4 });
    await until(() => pipeline.runningTime > 4_000_000);
    await pipeline.setState('null');
    const player = await playInBrowser(`${base}.${extension}`);
    expect((await player.colors([[0.5, 0.5]]))[0][0]).toBeGreaterThan(200);
    await until(async () => (await player.status()).ended, 'the player to reach the end');
    expect(missing).toEqual([]);
  });
});
