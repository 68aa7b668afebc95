import { expect, test } from 'vitest';
import { openPage } from '../../support/browser.js';
import { event, startServer } from '../../support/server.js';
import { create, path } from '../../support/shows.js';
import { colorName } from '../../support/viewers.js';
import { until } from '../../support/wait.js';

/** Runs in the page. */
function playingColor() {
  const video = document.querySelector('video');
  if (!video || video.paused || video.getVideoPlaybackQuality().totalVideoFrames < 10) return undefined;
  const context = new OffscreenCanvas(1, 1).getContext('2d');
  context.drawImage(video, 0, 0, 1, 1);
  return [...context.getImageData(0, 0, 1, 1).data.slice(0, 3)];
}

test('the page plays a dasher for as long as it exists, and shows its name as text', async () => {
  const { run, httpUrl } = await startServer();
  const page = await openPage();
  const errors = [];
  page.on('pageerror', (error) => errors.push(error.message));
  await page.goto(httpUrl('/'));
  await page.getByText('Nothing to play').waitFor();

  const baseName = '<b>café & 100% #1';
  await run(
    [create(1, 'testSource'), create(2, 'videoEncoder'), create(3, 'dasher')],
    event('configure', { pattern: 'blue', width: 320, height: 180 }, 1),
    event('configure', { folder: 'out', baseName, segDurInSec: 1 }, 3),
    path(1, [1, 0], [2], [3, 1]),
  );
  expect(colorName(await until(() => page.evaluate(playingColor), 'the video to play', 60_000))).toBe('blue');
  expect(await page.locator('h2').textContent()).toBe(`${baseName} (dasher 3)`);

  await run(event('stop'));
  await page.getByText('Nothing to play').waitFor();
  expect([await page.locator('video').count(), errors]).toEqual([0, []]);
});
