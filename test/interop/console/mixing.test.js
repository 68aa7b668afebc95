import { expect, test } from 'vitest';
import { startServer } from '../../support/server.js';
import { until } from '../../support/wait.js';
import { button, openConsole, shows, TONES, twoInputs, watchOutput } from './rig.js';

async function onAir() {
  const { run, httpUrl, rtspUrl } = await startServer();
  await run(twoInputs());
  const output = watchOutput(rtspUrl('mix'));
  const desk = await openConsole(httpUrl('/'));
  await output.sees('red red red red');
  return { ...desk, output };
}

test('tiles, layers, layouts, cuts and fades change the picture that goes out', async () => {
  const { page, panel, input, output } = await onAir();
  const mixer = panel('Mixer');
  const tile = button(mixer, 'Tile of red 11');
  await shows(panel('Programme'), 'red');
  await shows(input('blue 12'), 'blue');

  const canvas = await tile.boundingBox();
  const at = (x, y) => [canvas.x + x * canvas.width, canvas.y + y * canvas.height];
  async function drag(from, to) {
    await page.mouse.move(...at(...from));
    await page.mouse.down();
    await page.mouse.move(...at(...to), { steps: 5 });
    await page.mouse.up();
  }
  await drag([0.99, 0.98], [0.49, 0.48]);
  await output.sees('red black black black');
  await drag([0.25, 0.25], [0.75, 0.75]);
  await output.sees('black black black red');
  await tile.focus();
  for (let step = 0; step < 25; step++) await page.keyboard.press('ArrowLeft');
  await output.waitFor((frames) => frames.at(-1).at(0.85, 0.85)[0] < 30, 'the tile to leave the corner');
  expect(output.frames().at(-1).at(0.5, 0.85)[0]).toBeGreaterThan(200);

  await button(input('blue 12'), 'Cut').click();
  await output.sees('blue blue blue blue');
  await mixer.getByLabel('Length of a fade').selectOption('2 s');
  const before = output.frames().length;
  await button(input('red 11'), 'Fade').click();
  await output.sees('red red red red');
  const fade = output
    .frames()
    .slice(before)
    .map((frame) => frame.at(0.5, 0.5));
  expect(fade.filter(([red, , blue]) => red > 60 && blue > 60).length).toBeGreaterThan(1);
  expect(Math.min(...fade.map(([red, , blue]) => red + blue)), 'no dip to black').toBeGreaterThan(225);

  await mixer.getByLabel('Change layouts by').selectOption('by cut');
  await button(page, 'Select blue 12').click();
  await button(mixer, 'PiP').click();
  await output.sees('red red red blue');
  await button(mixer, 'Back').click();
  await output.sees('red red red red');
  await button(mixer, 'Front').click();
  await output.sees('red red red blue');
  await mixer.getByLabel('Opacity').fill('0.5');
  await output.waitFor((frames) => Math.abs(frames.at(-1).at(0.85, 0.85)[2] - 128) < 15, 'half of the blue');
  await button(mixer, 'Grid').click();
  const middleRow = (frame) => [frame.at(0.25, 0.5)[0], frame.at(0.75, 0.5)[2]];
  await output.waitFor((frames) => middleRow(frames.at(-1)).every((value) => value > 200), 'the grid');
  await output.sees('black black black black');
});

test('faders, mute and solo change the sound that goes out, and give the gains back', async () => {
  const { page, strip, output } = await onAir();
  const hears = (red, blue) => output.hears({ [TONES.red]: red, [TONES.blue]: blue });
  const meterReads = (name, decibels) =>
    until(async () => (await strip(name).getByRole('meter').getAttribute('aria-valuenow')) === `${decibels}`);
  await hears(0.2, 0.2);
  await meterReads('red 11', -14);

  await strip('red 11').getByRole('slider').focus();
  for (let step = 0; step < 12; step++) await page.keyboard.press('ArrowDown');
  await hears(0.1, 0.2);
  await button(strip('red 11'), 'Mute').click();
  await hears(0, 0.2);
  await button(strip('red 11'), 'Mute').click();
  await hears(0.1, 0.2);

  await button(strip('blue 12'), 'Solo').click();
  await hears(0, 0.2);
  await button(strip('red 11'), 'Solo').click();
  await hears(0.1, 0);
  await button(strip('red 11'), 'Solo').click();
  await hears(0.1, 0.2);

  await button(strip('Master'), 'Mute').click();
  await hears(0, 0);
  await meterReads('Master', -60);
});
