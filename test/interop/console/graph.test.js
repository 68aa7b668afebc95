import { expect, test } from 'vitest';
import { STAGE_CLASSES } from '../../../src/control/stage-types.js';
import { event, startServer } from '../../support/server.js';
import { create } from '../../support/shows.js';
import { button, openConsole, shows, twoInputs } from './rig.js';

test('the graph shows rates and caps, and every filter type has forms made from its schemas', async () => {
  const { run, state, httpUrl } = await startServer();
  await run(twoInputs());
  const { page, panel } = await openConsole(httpUrl('/'));
  const node = (name) => panel('Graph').getByRole('button', { name: new RegExp(`^${name},`) });
  const field = (name) => page.getByRole('complementary').getByLabel(name, { exact: true });
  const apply = () => button(page, 'Apply').click();
  await panel('Graph').getByText('H.264 320×180').waitFor();
  await node('videoEncoder 3')
    .getByText(/\d+ fps · \d+ kb\/s/)
    .waitFor();

  await node('testSource 11').press('Enter');
  expect(await field('frequency').inputValue()).toBe('500');
  await field('pattern').selectOption('green');
  await field('foreground').fill('<i>pink');
  await apply();
  await page
    .getByRole('alert')
    .getByText(/foreground.*must be a colour/)
    .waitFor();
  await field('foreground').fill('#ff00ff');
  await run(event('configure', { frequency: 600 }, 11));
  await apply();
  await shows(panel('Programme'), 'green');
  expect((await state()).filters.find(({ id }) => id === 11)).toMatchObject({
    foreground: '#ff00ff',
    frequency: 600,
  });
  await page.keyboard.press('Escape');
  expect(await page.locator(':focus').getAttribute('aria-label')).toMatch(/^testSource 11/);

  await button(page, 'Edit graph').click();
  await field('id').fill('30');
  await field('type').selectOption('videoResampler');
  await apply();
  await node('videoResampler 30').waitFor();
  await field('Action').selectOption('createPath');
  const params = {
    id: 30,
    orgFilterId: 12,
    orgWriterId: 0,
    midFiltersIds: 30,
    dstFilterId: 1,
    dstReaderId: 7,
  };
  for (const [name, value] of Object.entries(params)) await field(name).fill(`${value}`);
  await apply();
  await page.getByText('Path 30: 12 → 30 → 1').waitFor();

  await run(event('stop'));
  const declarations = STAGE_CLASSES.map(({ stageDeclaration }) => stageDeclaration);
  await run(declarations.map(({ type }, index) => create(100 + index, type)));
  for (const [index, { type, actions }] of declarations.entries()) {
    await node(`${type} ${100 + index}`).press('Enter');
    const name = actions.configure ? 'configure' : Object.keys(actions)[0];
    if (!name) continue;
    const form = panel(`${type} ${100 + index}`).getByRole('form', { name });
    await form.waitFor();
    const labels = (await form.locator('label').allTextContents()).map((label) => label.split('.')[0]);
    expect([...new Set(labels)], type).toEqual(Object.keys(actions[name].params.shape));
  }
});
