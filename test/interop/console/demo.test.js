import { expect, test } from 'vitest';
import { FREE_PORTS, listening, millrace } from '../../support/command.js';
import { until } from '../../support/wait.js';
import { openConsole } from './rig.js';

/** Runs in the page. A test source gives the same JPEG for as long as it stands still. */
const picturesOf = (canvases) => canvases.map((canvas) => canvas.toDataURL());

test('the demo prints the address of a console with four inputs that move and sound', async () => {
  const { Console, RTSP } = await listening(millrace(['demo', ...FREE_PORTS]));
  const { page, panel } = await openConsole(Console);
  const seen = [new Set(), new Set(), new Set(), new Set()];
  await until(async () => {
    const pictures = await panel('Inputs').locator('canvas').evaluateAll(picturesOf);
    for (const [index, picture] of pictures.entries()) seen[index].add(picture);
    return seen.every(({ size }) => size > 2);
  }, 'every thumbnail to move');
  await until(
    async () => (await page.locator('[role=meter][aria-valuenow="-14"]').count()) >= 4,
    'four tones',
  );
  expect(await page.getByLabel('RTSP address').inputValue()).toBe(RTSP);
});
