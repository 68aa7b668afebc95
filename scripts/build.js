// Brings dist/ up to date. Files are replaced one by one, so a program running from dist/ never misses one.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';

process.chdir(join(import.meta.dirname, '..'));

function filesIn(path) {
  if (!fs.existsSync(path)) return [];
  if (!fs.statSync(path).isDirectory()) return [path];
  return fs.readdirSync(path).flatMap((name) => filesIn(join(path, name)));
}

function fingerprint(paths) {
  const hash = createHash('sha256');
  for (const file of paths.flatMap(filesIn).sort()) hash.update(file).update(fs.readFileSync(file));
  return hash.digest('hex');
}

function replaceFile(path, content) {
  if (fs.existsSync(path) && fs.readFileSync(path).equals(Buffer.from(content))) return;
  fs.mkdirSync(dirname(path), { recursive: true });
  fs.writeFileSync(`${path}.${process.pid}`, content);
  fs.renameSync(`${path}.${process.pid}`, path);
}

// Messages go to stderr, because `npm pack` prints its result on stdout.
const runNode = (...args) => spawnSync(process.execPath, args, { stdio: ['ignore', 2, 2] }).status === 0;

function compile() {
  const staging = fs.mkdtempSync(join(tmpdir(), 'millrace-build-'));
  try {
    const succeeded = runNode('node_modules/typescript/bin/tsc', '--outDir', staging);
    const fresh = new Map(filesIn(staging).map((file) => [join('dist', file.slice(staging.length)), file]));
    for (const [path, file] of fresh) replaceFile(path, fs.readFileSync(file));
    const compiled = filesIn('dist').filter((file) => /\.(js|d\.ts)$/.test(file) && !/^dist.web./.test(file));
    if (succeeded) for (const file of compiled) if (!fresh.has(file)) fs.rmSync(file, { force: true });
    return succeeded;
  } finally {
    fs.rmSync(staging, { recursive: true });
  }
}

function copyPage() {
  const copies = [
    ...filesIn('web').map((file) => [file, join('dist', file)]),
    ['node_modules/hls.js/dist/hls.min.js', 'dist/web/hls.min.js'],
    ['node_modules/hls.js/LICENSE', 'dist/web/hls.LICENSE'],
  ];
  for (const [from, to] of copies) replaceFile(to, fs.readFileSync(from));
  return true;
}

const steps = [
  { name: 'kernels', from: ['kernels'], makes: 'dist/kernels.wasm', run: () => runNode('kernels/build.js') },
  { name: 'page', from: ['web'], makes: 'dist/web/index.html', run: copyPage },
  { name: 'source', from: ['src', 'tsconfig.json'], makes: 'dist/index.js', run: compile },
];

if (!fs.existsSync('node_modules/typescript')) {
  console.error(
    'The build tools are not installed: run `npm run ready`. npm leaves them out of a global install from a ' +
      'git URL, so for that run `npm pack` in a clone, and `npm install -g` the file that it makes.',
  );
  process.exit(1);
}

for (const { name, from, makes, run } of steps) {
  const stamp = join('dist', '.built', name);
  const inputs = fingerprint([...from, 'package-lock.json', 'scripts/build.js']);
  if (fs.existsSync(makes) && fs.existsSync(stamp) && fs.readFileSync(stamp, 'utf8') === inputs) continue;
  console.error(`Building the ${name}`);
  fs.rmSync(stamp, { force: true });
  if (run()) replaceFile(stamp, inputs);
  else process.exitCode = 1;
}
