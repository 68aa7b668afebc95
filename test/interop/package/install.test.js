import { cpSync, existsSync, readdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { FREE_PORTS, listening } from '../../support/command.js';
import { scratchFolder } from '../../support/folders.js';
import { run, start } from '../../support/programs.js';
import { toneLevel } from '../../support/tones.js';
import { colorName, ffmpegViewer, frameRateOf } from '../../support/viewers.js';

const TIMEOUT_MS = 400_000;

// A user's shell, without the state of the npm that runs these tests. node-av's download of an ffmpeg program is
// skipped, which also shows that Millrace does not need it.
const inherited = Object.entries(process.env).filter(
  ([name]) => !/^(npm_(?!config_(registry|cache|userconfig)$)|NODE_ENV$|VITEST)/.test(name),
);
const env = { ...Object.fromEntries(inherited), SKIP_FFMPEG: 'true' };
env.PATH = env.PATH.split(':')
  .filter((folder) => !folder.includes('node_modules'))
  .join(':');

const npm = (cwd, ...args) =>
  run('npm', [...args, '--prefer-offline', '--no-audit', '--no-fund'], { cwd, env, timeout: TIMEOUT_MS });

/** The project's files as they are now, with nothing installed or built. */
async function freshCopy() {
  const copy = scratchFolder();
  const { stdout } = await run('git', ['ls-files', '-z', '--cached', '--others', '--exclude-standard']);
  for (const file of stdout.toString().split('\0').filter(existsSync)) cpSync(file, join(copy, file));
  return copy;
}

async function install(specifier) {
  const project = scratchFolder();
  writeFileSync(join(project, 'package.json'), '{"private": true, "type": "module"}');
  await npm(project, 'install', '--engine-strict', specifier);
  const shipped = readdirSync(join(project, 'node_modules/millrace'));
  expect(shipped).toEqual(expect.arrayContaining(['LICENSE', 'bin', 'dist', 'docs']));
  expect(shipped).not.toContain('src');
  return project;
}

async function expectDemoOnAir(demo) {
  const { RTSP, Console } = await listening(demo, TIMEOUT_MS);
  const viewer = ffmpegViewer(RTSP, { transport: 'tcp' });
  // On a busy machine the first frames may come before every source has started.
  const barsOf = (frame) => [frame.at(0.1, 0.1), frame.at(0.41, 0.1)].map(colorName).join();
  await viewer.waitFor((frames) => barsOf(frames.at(-1)) === 'yellow,red', 'the colour bars');
  const frames = await viewer.watchFor(3);
  await viewer.stop();
  expect(frameRateOf(frames)).toBeGreaterThan(15);
  for (const tone of [220, 277, 330, 440]) {
    expect(toneLevel(viewer.samples().slice(-24_000), tone), `${tone} Hz`).toBeGreaterThan(0.01);
  }
  expect((await fetch(`${Console}assets/console.js`, { method: 'HEAD' })).status).toBe(200);
}

async function expectInstalledDemo(project) {
  const demo = start(join(project, 'node_modules/.bin/millrace'), ['demo', ...FREE_PORTS], {
    cwd: project,
    env,
  });
  await expectDemoOnAir(demo);
  expect((await demo.kill('SIGTERM')).code).toBe(0);
}

const CONSUMER = `
import { Caps, Server, type ServerOptions } from 'millrace';

const options: Partial<ServerOptions> = { controlPort: 0, httpPort: 0, rtspPort: 0 };
const server = await Server.start(options);
const width: number | undefined = Caps.parse('video/x-raw, width=640').structures[0]?.getInt('width');
console.log(width, (await server.manager.execute({ action: 'getState' })).filters);
await server.close();

// @ts-expect-error This would pass if the types had decayed to any.
export const wrong = () => Server.start({ httpPort: '80' });
`;

async function expectTypedLibrary(project) {
  writeFileSync(join(project, 'consumer.ts'), CONSUMER);
  const nodeTypes = join(scratchFolder(), 'node');
  symlinkSync(resolve('node_modules/@types/node'), nodeTypes);
  const flags = [
    '--strict',
    '--skipLibCheck',
    '--module',
    'nodenext',
    '--target',
    'es2023',
    '--types',
    nodeTypes,
  ];
  const tsc = start(process.execPath, [resolve('node_modules/typescript/bin/tsc'), ...flags, 'consumer.ts'], {
    cwd: project,
  });
  const { code, stdout } = await tsc.exited;
  expect([code, stdout.toString()]).toEqual([0, '']);
  expect((await run(process.execPath, ['consumer.js'], { cwd: project })).stdout.toString()).toMatch(
    /640.* \[\]/,
  );
}

test('npm start works in a fresh clone, and so does what npm pack makes of it', {
  timeout: TIMEOUT_MS,
}, async () => {
  const clone = await freshCopy();
  const demo = start('npm', ['start', '--', ...FREE_PORTS], { cwd: clone, env });
  // Signalled whatever happens, because npm cannot pass on the SIGKILL that ends a test's programs.
  await expectDemoOnAir(demo).finally(() => demo.child.kill('SIGTERM'));
  expect((await demo.exited).code).toBe(0);

  const tarball = (await npm(clone, 'pack', '--silent')).stdout.toString().trim();
  const project = await install(join(clone, tarball));
  await expectInstalledDemo(project);
  await expectTypedLibrary(project);
});

test('installed from a git URL, millrace demo puts a mix on air', { timeout: TIMEOUT_MS }, async () => {
  const cwd = await freshCopy();
  const identity = ['-c', 'user.name=test', '-c', 'user.email=test@localhost', '-c', 'commit.gpgsign=false'];
  for (const args of [['init'], ['add', '.'], [...identity, 'commit', '-m', 'Snapshot']]) {
    await run('git', args, { cwd });
  }
  await expectInstalledDemo(await install(`git+${pathToFileURL(cwd)}`));
});
