import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { scratchFolder } from '../../support/folders.js';
import { event, startServer } from '../../support/server.js';
import { DASHER } from '../../support/shows.js';
import { until } from '../../support/wait.js';
import { button, openConsole, shows, twoInputs } from './rig.js';

/** Runs in the page: a headless tab is never hidden by itself. */
function setHidden(value) {
  Object.defineProperty(document, 'hidden', { value, configurable: true });
  document.dispatchEvent(new Event('visibilitychange'));
}

test('it asks for the token, plays a guarded HLS output, rests while hidden and outlives a restart', async () => {
  const mediaRoot = scratchFolder();
  const options = { token: 'sesame', mediaRoot, state: join(mediaRoot, 'state.json') };
  const { server, send, httpUrl } = await startServer(options);
  const login = event('configure', { user: 'viewer', password: 'popcorn' }, DASHER);
  const events = [twoInputs({ dash: true }), login].flat(3);
  expect((await send({ events, token: 'sesame' })).error).toBeNull();
  const { page, panel, input, requests } = await openConsole(httpUrl('/'));
  const sockets = [];
  page.on('websocket', (socket) => sockets.push(socket));
  const programme = panel('Programme');

  await page.getByLabel('Token').fill('guess');
  await page.keyboard.press('Enter');
  await page.getByText('The token is wrong.').waitFor();
  await page.getByLabel('Token').fill('sesame');
  await page.keyboard.press('Enter');
  await shows(programme, 'red');
  await page.reload();
  await shows(programme, 'red');
  expect(requests.join()).not.toContain('sesame');

  await page.getByLabel('Monitor').selectOption('HLS mix, with sound');
  await programme.locator('video').waitFor();
  await shows(programme, 'red');

  await page.evaluate(setHidden, true);
  await programme.locator('video').waitFor({ state: 'detached' });
  await until(() => sockets.at(-1).isClosed(), 'the WebSocket to close');
  await page.evaluate(() => fetch('healthz'));
  const asked = requests.length;
  // Longer than any of the page's intervals.
  await sleep(2000);
  expect(requests.slice(asked)).toEqual([]);
  await page.evaluate(setHidden, false);
  await page.getByLabel('Monitor').selectOption('Mixer, live');
  await shows(programme, 'red');

  const httpPort = server.addresses.http.port;
  await server.close();
  await page
    .getByLabel('Server status')
    .getByText(/Not connected/)
    .waitFor();
  await startServer({ ...options, httpPort });
  await button(input('blue 12'), 'Cut').click();
  await shows(programme, 'blue');
});
