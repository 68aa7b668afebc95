import { mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { scratchFolder } from './folders.js';
import { run, start } from './programs.js';

export const ROOT = join(import.meta.dirname, '../..');

/** A folder in which `millrace` is installed, with these files. */
export function projectWith(files) {
  const folder = scratchFolder();
  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(ROOT, join(folder, 'node_modules/millrace'));
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
  return folder;
}

export async function linesPrintedBy(file, cwd) {
  const { stdout } = await run(process.execPath, [file], { cwd, env: { ...process.env, FORCE_COLOR: '0' } });
  return stdout.toString().trimEnd().split('\n');
}

export function codeBlocks(page, language) {
  const blocks = readFileSync(join(ROOT, page), 'utf8').matchAll(/^```(\w+)\n(.*?)^```/gms);
  return [...blocks].flatMap(([, each, code]) => (each === language ? code : []));
}

/** What an example's `// →` comments say that it prints. */
export const promisedBy = (code) => [...code.matchAll(/\/\/ → (.*)/g)].map(([, line]) => line);

/** Compiles a project's `.mts` files. `places` has the `file:line` of each error. */
export async function compile(project) {
  const flags = '--strict --module nodenext --target es2023 --pretty false --types node'.split(' ');
  const files = readdirSync(project).filter((name) => name.endsWith('.mts'));
  const tsc = [
    join(ROOT, 'node_modules/typescript/bin/tsc'),
    '--typeRoots',
    join(ROOT, 'node_modules/@types'),
  ];
  const { stdout } = await start(process.execPath, [...tsc, ...flags, ...files], { cwd: project }).exited;
  const messages = stdout.toString();
  const places = [...messages.matchAll(/^(\S+)\((\d+),\d+\): error/gm)].map(
    ([, file, line]) => `${file}:${line}`,
  );
  return { places, messages };
}
