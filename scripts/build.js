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

/** Has `make` fill an empty folder, and moves its files into `target`, from which `isOwn` ones are outdated. */
function buildInto(target, make, isOwn) {
  const staging = fs.mkdtempSync(join(tmpdir(), 'millrace-build-'));
  try {
    const succeeded = make(staging);
    const fresh = new Map(filesIn(staging).map((file) => [join(target, file.slice(staging.length)), file]));
    for (const [path, file] of fresh) replaceFile(path, fs.readFileSync(file));
    const outdated = filesIn(target).filter((file) => isOwn(file) && !fresh.has(file));
    if (succeeded) for (const file of outdated) fs.rmSync(file, { force: true });
    return succeeded;
  } finally {
    fs.rmSync(staging, { recursive: true });
  }
}

const compile = () =>
  buildInto(
    'dist',
    (folder) => runNode('node_modules/typescript/bin/tsc', '--outDir', folder),
    (file) => /\.(js|d\.ts)$/.test(file) && !/^dist.(web|programs)\b/.test(file),
  );

function bundle(target, ...args) {
  // Under a test runner's value, React's development build would be shipped.
  process.env.NODE_ENV = 'production';
  const vite = [
    'node_modules/vite/bin/vite.js',
    'build',
    ...args,
    '--configLoader',
    'native',
    '--emptyOutDir',
  ];
  return buildInto(
    target,
    (folder) => runNode(...vite, '--outDir', folder),
    (file) => !/\.\d+$/.test(file),
  );
}

const PROGRAMS_CONFIG = 'scripts/programs.config.js';

const steps = [
  { name: 'kernels', from: ['kernels'], makes: 'dist/kernels.wasm', run: () => runNode('kernels/build.js') },
  {
    name: 'console',
    from: ['web', 'src/client'],
    makes: 'dist/web/index.html',
    run: () => bundle('dist/web', 'web'),
  },
  { name: 'source', from: ['src', 'tsconfig.json'], makes: 'dist/index.js', run: compile },
  {
    name: 'programs',
    from: ['src', 'tsconfig.json', PROGRAMS_CONFIG],
    makes: 'dist/programs/millrace.js',
    run: () => bundle('dist/programs', '--config', PROGRAMS_CONFIG),
  },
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
