// Compiles the kernels to dist/kernels.wasm, which a running program never sees half written.
import { mkdirSync, renameSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import asc from 'assemblyscript/asc';

const target = join(import.meta.dirname, '..', 'dist', 'kernels.wasm');
const flags =
  '-O3 --noAssert --runtime stub --enable simd,threads --importMemory --sharedMemory --maximumMemory 32768';

const { error } = await asc.main(
  ['index.ts', '--baseDir', import.meta.dirname, '--outFile', 'kernels.wasm', ...flags.split(' ')],
  {
    stderr: process.stderr,
    writeFile(_name, binary) {
      mkdirSync(dirname(target), { recursive: true });
      writeFileSync(`${target}.${process.pid}`, binary);
      renameSync(`${target}.${process.pid}`, target);
    },
  },
);
if (error) {
  console.error(`cannot build the kernels: ${error.message}`);
  process.exitCode = 1;
}
