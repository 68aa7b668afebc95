import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { Worker } from 'node:worker_threads';
import { PACKAGE_ROOT } from '../../../core/package-root.js';

/** A kernel's name and its arguments, as in `kernels/`. */
export type KernelCall = readonly [
  'blend' | 'blendMasked' | 'copy' | 'fill' | 'recolor' | 'scale',
  ...number[],
];

interface SharedMemory {
  readonly buffer: SharedArrayBuffer;
  grow(pages: number): number;
}

// TypeScript declares WebAssembly only along with the DOM.
declare const WebAssembly: {
  compile(binary: Uint8Array): Promise<object>;
  Memory: new (limits: { initial: number; maximum: number; shared: true }) => SharedMemory;
};

const PAGE_SIZE = 65536;
const MAX_PAGES = 32768;

// Text, so that it runs the same from source, from dist/ and under a test runner.
const THREAD_SOURCE = `
const { parentPort, workerData: { module, memory } } = require('node:worker_threads');
const kernels = new WebAssembly.Instance(module, { env: { memory } }).exports;
parentPort.on('message', (calls) => {
  for (const [name, ...values] of calls) kernels[name](...values);
  parentPort.postMessage(null);
});`;

let compiled: Promise<object> | undefined;

/** A thread that runs the SIMD kernels on memory that it shares with ours. One `run` at a time. */
export class KernelThread {
  readonly #memory = new WebAssembly.Memory({ initial: 1, maximum: MAX_PAGES, shared: true });
  readonly #worker: Worker;
  #failure: Error | undefined;

  private constructor(module: object) {
    const workerData = { module, memory: this.#memory };
    this.#worker = new Worker(THREAD_SOURCE, { eval: true, execArgv: [], workerData });
    this.#worker.on('error', (error) => {
      this.#failure = error;
    });
  }

  static async start(): Promise<KernelThread> {
    compiled ??= readFile(new URL('dist/kernels.wasm', PACKAGE_ROOT)).then((binary) =>
      WebAssembly.compile(binary),
    );
    const thread = new KernelThread(await compiled);
    await thread.run([]);
    return thread;
  }

  /** A view of the shared memory, which grows to hold it. */
  bytes(address: number, length: number): Buffer {
    const pages = Math.ceil((address + length) / PAGE_SIZE);
    if (pages > MAX_PAGES) throw new RangeError('the pictures of this mix need more than 2 GiB together');
    const missing = pages - this.#memory.buffer.byteLength / PAGE_SIZE;
    if (missing > 0) this.#memory.grow(missing);
    return Buffer.from(this.#memory.buffer, address, length);
  }

  /** Runs the calls in order. The memory must be left alone until they are done. */
  async run(calls: readonly KernelCall[]): Promise<void> {
    if (this.#failure) throw this.#failure;
    this.#worker.ref();
    this.#worker.postMessage(calls);
    await once(this.#worker, 'message');
    this.#worker.unref();
  }

  async stop(): Promise<void> {
    await this.#worker.terminate();
  }
}
