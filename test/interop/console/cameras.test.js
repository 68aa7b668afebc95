import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { rtspCamera } from '../../support/cameras.js';
import { startServer } from '../../support/server.js';
import { until } from '../../support/wait.js';
import { button, openConsole, shows, watchOutput } from './rig.js';

const MARKUP = '<img src=x onerror=alert(1)><b>é';

test('cameras are added by address, fail with a reason and leave nothing behind', async () => {
  const login = { auth: 'digest', user: 'admin', password: 'sesame' };
  const [red, green] = await Promise.all([
    rtspCamera({ color: 0xff0000, tone: 500, ...login }),
    rtspCamera({ color: 0x00ff00 }),
  ]);
  const { state, httpUrl } = await startServer();
  const { page, panel, input, strip, addCamera } = await openConsole(httpUrl('/'));
  const refusal = (text) => page.getByRole('alert').filter({ hasText: text }).waitFor();

  await addCamera('camera one');
  await refusal('must look like rtsp://');
  await addCamera(red.uri.replace('sesame', 'guess'));
  await refusal(/password/);
  expect(await page.getByRole('alert').textContent()).not.toContain('guess');
  await addCamera(green.uri.replace('/camera', '/<b>lost'));
  await refusal(/<b>lost.*404/);
  expect((await state()).filters).toEqual([]);

  await addCamera(red.uri, MARKUP);
  await page.getByText(`${MARKUP} is on air.`).waitFor();
  await page.context().grantPermissions(['clipboard-read', 'clipboard-write']);
  await button(panel('Outputs'), 'Copy').click();
  await button(panel('Outputs'), 'Copied').waitFor();
  const output = watchOutput(await page.evaluate(() => navigator.clipboard.readText()));
  await output.sees('red red red red');
  await output.hears({ 500: 0.125 });
  await shows(input(MARKUP), 'red');
  expect(await strip(MARKUP).getByRole('heading').textContent()).toBe(MARKUP);
  const withOne = (await state()).filters.map(({ id }) => id);

  await addCamera(green.uri);
  await page.getByText('Camera 2 is ready, off air.').waitFor();
  await shows(input('Camera 2'), 'green');
  await output.sees('red red red red');
  await button(input('Camera 2'), 'Cut').click();
  await output.sees('green green green green');

  const [download] = await Promise.all([
    page.waitForEvent('download'),
    button(page, 'Download show').click(),
  ]);
  const show = readFileSync(await download.path(), 'utf8');
  expect(JSON.parse(show).events.filter(({ action }) => action === 'addSession')).toHaveLength(2);
  expect(show + (await page.content())).not.toContain('sesame');

  await green.kill();
  await input('Camera 2').getByText('No signal').waitFor();
  await input('Camera 2')
    .getByText(/connection refused/)
    .waitFor();
  await page
    .getByRole('log')
    .getByText(/connection refused/)
    .waitFor();
  await page.getByRole('button', { name: /^receiver \d+, error$/ }).waitFor();
  expect(await page.locator('img, h3 b, p b').count()).toBe(0);

  page.once('dialog', (dialog) => dialog.accept());
  await button(input('Camera 2'), 'Remove').click();
  await until(
    async () => `${(await state()).filters.map(({ id }) => id)}` === `${withOne}`,
    'its filters to go',
  );
});
