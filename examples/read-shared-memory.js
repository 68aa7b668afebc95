// Reads frames from a sharedMemory filter: node read-shared-memory.js <memoryId> <how many> <file for them>
import { appendFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import koffi from 'koffi';

const [memoryId, count, file] = process.argv.slice(2);
const [FREE, FULL] = Buffer.from('01');

const shmat = koffi.load(null).func('void *shmat(int id, void *address, int flags)');
const address = shmat(Number(memoryId), null, 0);
if (BigInt.asIntN(64, koffi.address(address)) === -1n) throw new Error(`cannot attach segment ${memoryId}`);
const memory = koffi.view(address, 6_220_824);
const bytes = new Uint8Array(memory);

for (let read = 0; read < Number(count); read++) {
  while (Atomics.load(bytes, 0) !== FULL) await sleep(2);
  const [sequence, pixelFormat, codec, height, width] = new Uint16Array(memory, 2, 5);
  const [seconds, microseconds, length] = new Uint32Array(memory, 12, 3);
  appendFileSync(file, bytes.subarray(24, 24 + length));
  Atomics.store(bytes, 0, FREE);
  console.log(JSON.stringify({ sequence, pixelFormat, codec, width, height, seconds, microseconds, length }));
}
