import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { codeBlocks, compile, linesPrintedBy, projectWith, promisedBy, ROOT } from '../support/projects.js';
import { startServer } from '../support/server.js';

const PAGE = 'docs/http.md';

const MISTAKES = [
  `manager.createFiltre({ id: 1, type: 'videoMixer' });`,
  `manager.createFilter({ id: 1, type: 'videoMixr' });`,
  `filter('videoMixr', 1);`,
  `filter('videoMixer', 1).muteChannel({ id: 1 });`,
  `filter('videoMixer', 1).configChannel({ id: 1, opactiy: 1 });`,
  `filter('videoMixer', 1).configChannel({ id: 1, opacity: 'half' });`,
  `filter('videoMixer', 1).configChannel({ id: 1, fit: 'squeeze' });`,
  `filter('videoMixer', 1).configChannel({ opacity: 1 });`,
  `filter('audioMixer', 1).muteChannel();`,
];

test('the examples print what they say, and a wrong action or parameter is a compile error', async () => {
  const { httpUrl } = await startServer();
  const example = (language) => codeBlocks(PAGE, language)[0].replace('http://127.0.0.1:8080', httpUrl(''));
  const wrong = `import { filter, manager } from 'millrace/client';\n${MISTAKES.join('\n')}`;
  const project = projectWith({ 'plain.mjs': example('js'), 'typed.mts': example('ts'), 'wrong.mts': wrong });
  const { places, messages } = await compile(project);
  expect(places, messages).toEqual(MISTAKES.map((_, index) => `wrong.mts:${index + 2}`));
  expect(await linesPrintedBy('plain.mjs', project)).toEqual(promisedBy(example('js')));
  expect(await linesPrintedBy('typed.mjs', project)).toEqual(promisedBy(example('ts')));
});

const COUNT_ADDONS = `
let addons = 0;
const { dlopen } = process;
process.dlopen = (...args) => {
  addons++;
  return dlopen(...args);
};
await import('millrace/client');
console.log(addons);
await import('millrace');
console.log(addons > 0);`;

test('millrace/client loads no native addon, as millrace itself does', async () => {
  expect(await linesPrintedBy('count.mjs', projectWith({ 'count.mjs': COUNT_ADDONS }))).toEqual([
    '0',
    'true',
  ]);
});

test('the page names every route and metric', async () => {
  const { httpUrl } = await startServer();
  const { paths } = await (await fetch(httpUrl('/api/openapi.json'))).json();
  const metrics = (await (await fetch(httpUrl('/metrics'))).text()).match(/(?<=^# TYPE millrace_)\w+/gm);
  const names = [...Object.keys(paths).map((path) => path.replace(/\{\w+\}/g, '<id>')), ...metrics];
  const page = readFileSync(join(ROOT, PAGE), 'utf8');
  expect(names.filter((name) => !page.includes(`${name}\``))).toEqual([]);
});
