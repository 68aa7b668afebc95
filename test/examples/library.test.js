import { mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { scratchFolder } from '../support/folders.js';
import { run, start } from '../support/programs.js';

const ROOT = join(import.meta.dirname, '../..');

/** A folder in which `millrace` is installed, with these files. */
function projectWith(files) {
  const folder = scratchFolder();
  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(ROOT, join(folder, 'node_modules/millrace'));
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
  return folder;
}

async function linesPrintedBy(file, cwd) {
  const { stdout } = await run(process.execPath, [file], { cwd, env: { ...process.env, FORCE_COLOR: '0' } });
  return stdout.toString().trimEnd().split('\n');
}

const EXAMPLES = {
  'frames-in-and-out.js': ['0 ms: 32x18, red 0', '40 ms: 32x18, red 100', '80 ms: 32x18, red 200'],
  'own-element.js': ['the seven bars: 255 255 255 255 255 0 0'],
  'reusable-bin.js': ['image/jpeg 160x120', 'image/jpeg 64x48'],
};

test.each(Object.entries(EXAMPLES))('the example %s', async (name, lines) => {
  expect(await linesPrintedBy(join(ROOT, 'examples', name))).toEqual(lines);
});

const guide = readFileSync(join(ROOT, 'docs/library.md'), 'utf8');
const blocksIn = (language) =>
  [...guide.matchAll(/^```(\w+)\n(.*?)^```/gms)].flatMap(([, each, code]) => (each === language ? code : []));
const promisedBy = (code) => [...code.matchAll(/\/\/ → (.*)/g)].map(([, line]) => line);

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
  const flags = [
    '--strict',
    '--module',
    'nodenext',
    '--target',
    'es2023',
    '--pretty',
    'false',
    '--types',
    'node',
  ];
  const files = readdirSync(project).filter((name) => name.endsWith('.mts'));
  const tsc = [
    join(ROOT, 'node_modules/typescript/bin/tsc'),
    '--typeRoots',
    join(ROOT, 'node_modules/@types'),
  ];
  const { stdout } = await start(process.execPath, [...tsc, ...flags, ...files], { cwd: project }).exited;

  const places = [...stdout.toString().matchAll(/^(\S+)\((\d+),\d+\): error/gm)].map(
    ([, file, line]) => `${file}:${line}`,
  );
  expect(places, stdout.toString()).toEqual(MISTAKES.map((_, index) => `wrong.mts:${index + 2}`));
  expect(await linesPrintedBy('guide.mjs', project)).toEqual(promisedBy(code));
});
