import { randomInt } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { constants } from 'node:os';
import { getSystemErrorName } from 'node:util';

const [IPC_CREAT, IPC_EXCL, IPC_RMID] = [0o1000, 0o2000, 0];
const OWNER_ONLY = 0o600;
/** Our keys lie in this range, which tells our segments from those of other programs. */
const [FIRST_KEY, END_KEY] = [0x4d52_0000, 0x4d53_0000];

async function loadCalls() {
  if (process.platform === 'win32') throw new Error('Windows has no System V shared memory');
  const { default: koffi } = await import('koffi').catch((cause) => {
    throw new Error('shared memory needs the optional package koffi: run npm install koffi', { cause });
  });
  // Without a name, it is the process itself, with whichever C library that has.
  const libc = koffi.load(null);
  return {
    koffi,
    get: libc.func('int shmget(int key, size_t size, int flags)'),
    attach: libc.func('void *shmat(int id, void *address, int flags)'),
    detach: libc.func('int shmdt(void *address)'),
    control: libc.func('int shmctl(int id, int command, void *status)'),
  };
}
type Calls = Awaited<ReturnType<typeof loadCalls>>;
let loaded: Promise<Calls> | undefined;

/** A segment outlives a process that is killed. Linux lists them, so those that nobody holds any more can go. */
async function removeOrphans(calls: Calls, size: number): Promise<void> {
  const table = await readFile('/proc/sysvipc/shm', 'utf8').catch(() => '');
  for (const line of table.split('\n').slice(1)) {
    const [key = 0, id, , bytes, , lastPid, holders, owner] = line.trim().split(/\s+/).map(Number);
    const isOurs = key >= FIRST_KEY && key < END_KEY && bytes === size && owner === process.geteuid?.();
    // One that no process has attached yet is being made by another server.
    if (isOurs && holders === 0 && lastPid !== 0) calls.control(id, IPC_RMID, null);
  }
}

/** A new System V shared memory segment, for processes of the same user. */
export class SharedSegment {
  readonly key: number;
  readonly id: number;
  /** It must not be touched after `remove`. */
  readonly bytes: Buffer;
  readonly #calls: Calls;
  readonly #address: unknown;

  static async create(size: number): Promise<SharedSegment> {
    loaded ??= loadCalls();
    const calls = await loaded;
    await removeOrphans(calls, size);
    return new SharedSegment(calls, size);
  }

  private constructor(calls: Calls, size: number) {
    const { koffi } = calls;
    const failure = (): Error =>
      new Error(
        `cannot make ${size} bytes of shared memory: the system answers ${getSystemErrorName(-koffi.errno())}`,
      );
    do {
      this.key = randomInt(FIRST_KEY, END_KEY);
      this.id = calls.get(this.key, size, IPC_CREAT | IPC_EXCL | OWNER_ONLY);
    } while (this.id < 0 && koffi.errno() === constants.errno.EEXIST);
    if (this.id < 0) throw failure();
    this.#calls = calls;
    this.#address = calls.attach(this.id, null, 0);
    if (BigInt.asIntN(8 * koffi.sizeof('void *'), koffi.address(this.#address)) === -1n) {
      const error = failure();
      calls.control(this.id, IPC_RMID, null);
      throw error;
    }
    this.bytes = Buffer.from(koffi.view(this.#address, size));
  }

  /** A reader that is attached keeps the memory until it detaches. */
  remove(): void {
    this.#calls.control(this.id, IPC_RMID, null);
    this.#calls.detach(this.#address);
  }
}
