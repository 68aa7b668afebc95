import { type ChildProcess, spawn } from 'node:child_process';
import { createRequire } from 'node:module';
import { Writable } from 'node:stream';
import { pathToFileURL } from 'node:url';

// Text, so that it runs the same from source, from dist/ and under a test runner. Each message gets one
// answer: '' or libav's reason. The address comes as a message, since anyone may read a command line.
const PROCESS_SOURCE = `
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => {});
process.on('disconnect', () => process.kill(process.pid, 'SIGKILL'));
const libav = import(process.argv[1]);
let io;
process.on('message', async ({ url, bytes }) => {
  const { FFmpegError, IOContext } = await libav;
  let result;
  if (url) result = await (io = new IOContext()).open2(url, 2);
  else if (bytes) result = await io.write(bytes).then(() => io.flush()).then(() => io.error, () => io.error || -5);
  else result = await io.closep();
  process.send(result < 0 ? FFmpegError.strerror(result) : '');
});`;

type Done = (error?: Error) => void;

/**
 * Writes to an address that libav can open: FLV to `rtmp://`, MPEG-TS to `srt://`. libav's sockets block and
 * cannot be interrupted, so they run in a process of their own, which `destroy` ends at any moment.
 *
 * It emits `ready` once connected. `writableLength` is the backlog. Errors never hold the address.
 */
export class UrlOutput extends Writable {
  readonly #url: string;
  readonly #timeoutMs: number;
  #process: ChildProcess | undefined;
  #answer: ((reason: string) => void) | undefined;

  /** @param timeoutMs how long connecting, or one write, may take */
  constructor(url: string, timeoutMs = 10_000) {
    super();
    this.#url = url;
    this.#timeoutMs = timeoutMs;
  }

  override _construct(done: Done): void {
    if (this.destroyed) {
      done();
      return;
    }
    const libav = pathToFileURL(createRequire(import.meta.url).resolve('node-av/lib')).href;
    this.#process = spawn(process.execPath, ['--eval', PROCESS_SOURCE, libav], {
      stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
      serialization: 'advanced',
      env: { ...process.env, NODE_OPTIONS: '', UV_THREADPOOL_SIZE: '1' },
    })
      .on('message', (reason) => this.#answer?.(String(reason)))
      .on('error', (error) => this.destroy(new Error(`cannot send: ${error.message}`)))
      .on('exit', () => this.destroy(new Error('cannot send: the sending process ended')));
    this.#ask({ url: this.#url }, 'connect', (error) => {
      done(error);
      if (!error && !this.destroyed) this.emit('ready');
    });
  }

  override _writev(chunks: { chunk: Buffer }[], done: Done): void {
    this.#ask({ bytes: Buffer.concat(chunks.map(({ chunk }) => chunk)) }, 'send', done);
  }

  override _final(done: Done): void {
    this.#ask({}, 'close the connection', done);
  }

  /** `_destroy` would be called only after connecting has ended. */
  override destroy(error?: Error): this {
    super.destroy(error);
    this.#process?.kill('SIGKILL');
    this.#answer?.('');
    return this;
  }

  #ask(message: object, doing: string, done: Done): void {
    const timer = setTimeout(
      () => this.#answer?.(`no answer in ${this.#timeoutMs / 1000} s`),
      this.#timeoutMs,
    );
    this.#answer = (reason) => {
      clearTimeout(timer);
      this.#answer = undefined;
      done(reason ? new Error(`cannot ${doing}: ${reason}`) : undefined);
    };
    this.#process?.send(message);
  }
}
