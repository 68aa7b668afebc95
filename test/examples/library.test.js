import { join } from 'node:path';
import { expect, test } from 'vitest';
import { codeBlocks, compile, linesPrintedBy, projectWith, promisedBy, ROOT } from '../support/projects.js';

const EXAMPLES = {
  'frames-in-and-out.js': ['0 ms: 32x18, red 0', '40 ms: 32x18, red 100', '80 ms: 32x18, red 200'],
  'own-element.js': ['the seven bars: 255 255 255 255 255 0 0'],
  'reusable-bin.js': ['image/jpeg 160x120', 'image/jpeg 64x48'],
};

test.each(Object.entries(EXAMPLES))('the example %s', async (name, lines) => {
  expect(await linesPrintedBy(join(ROOT, 'examples', name))).toEqual(lines);
});

const blocksIn = (language) => codeBlocks('docs/library.md', language);

test('the JavaScript in the guide prints what it says', async () => {
  const blocks = blocksIn('js');
  expect(blocks.length).toBeGreaterThan(5);
  const files = Object.fromEntries(blocks.map((code, index) => [`${index}.mjs`, code]));
  const all = Object.keys(files).map((name) => `await import('./${name}');`);
  const project = projectWith({ ...files, 'all.mjs': all.join('\n') });
  expect(await linesPrintedBy('all.mjs', project)).toEqual(blocks.flatMap(promisedBy));
});

const RIGHT = `
import { makeElement } from 'millrace';
const queue = makeElement('queue', { name: 'q', leaky: 'downstream', maxSizeBuffers: 3 });
export const limit: number = queue.properties.maxSizeBuffers;
makeElement('capsfilter', { caps: 'video/x-raw' });
makeElement('fakesink').on('handoff', (buffer) => buffer.byteLength);
makeElement('audioresample');
makeElement('appsrc').end();`;

const MISTAKES = [
  `makeElement('qeue');`,
  `makeElement('queue', { maxSizeBufers: 3 });`,
  `makeElement('queue', { maxSizeBuffers: '3' });`,
  `makeElement('videotestsrc', { pattern: 'bal' });`,
  `makeElement('audioresample', { rate: 8000 });`,
  `makeElement('queue').set({ leaky: true });`,
  `makeElement('queue').on('handoff', () => {});`,
  `makeElement('everynth', { n: 'five' });`,
];

test('the compiler takes the TypeScript in the guide, and refuses each mistake', async () => {
  const [code] = blocksIn('ts');
  const wrong = `import { makeElement } from 'millrace';\n${MISTAKES.join('\n')}`;
  const project = projectWith({ 'guide.mts': code, 'right.mts': RIGHT, 'wrong.mts': wrong });
  const { places, messages } = await compile(project);
  expect(places, messages).toEqual(MISTAKES.map((_, index) => `wrong.mts:${index + 2}`));
  expect(await linesPrintedBy('guide.mjs', project)).toEqual(promisedBy(code));
});
