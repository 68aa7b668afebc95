// Installs the dependencies unless node_modules already holds what the lock file lists.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

const root = join(import.meta.dirname, '..');
const readJson = (...path) => JSON.parse(readFileSync(join(root, ...path), 'utf8'));

function isInstalled([folder, { version, optional }]) {
  if (!existsSync(join(root, folder, 'package.json'))) return optional === true;
  return readJson(folder, 'package.json').version === version;
}

const locked = Object.entries(readJson('package-lock.json').packages).filter(([folder]) => folder !== '');
if (!locked.every(isInstalled)) {
  console.error('Installing dependencies');
  // Every binary comes prebuilt in a package. The one install script that does anything downloads an
  // ffmpeg program, which Millrace does not use.
  const { status } = spawnSync(
    'npm install --no-save --include=dev --ignore-scripts --no-audit --no-fund --loglevel=warn',
    { cwd: root, shell: true, stdio: ['ignore', 2, 2] },
  );
  process.exitCode = status ?? 1;
}
