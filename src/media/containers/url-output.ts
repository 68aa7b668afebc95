import { Writable } from 'node:stream';
import { isListener } from '../../protocols/address.js';
import { UrlProcess } from './url-process.js';

type Done = (error?: Error) => void;

/**
 * Writes to an address that libav can open: FLV to `rtmp://`, MPEG-TS to `srt://`. It emits `ready` once
 * connected. `writableLength` is the backlog, and `destroy` ends it at any moment. Errors never hold the address.
 */
export class UrlOutput extends Writable {
  readonly #url: string;
  readonly #timeoutMs: number;
  readonly #process = new UrlProcess();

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
    const timeoutMs = isListener(this.#url) ? undefined : this.#timeoutMs;
    this.#settle(this.#process.call('openOutput', [this.#url], timeoutMs), 'connect', (error) => {
      done(error);
      if (!error && !this.destroyed) this.emit('ready');
    });
  }

  override _writev(chunks: { chunk: Buffer }[], done: Done): void {
    const bytes = Buffer.concat(chunks.map(({ chunk }) => chunk));
    this.#settle(this.#process.call('write', [bytes], this.#timeoutMs), 'send', done);
  }

  override _final(done: Done): void {
    this.#settle(this.#process.call('closeOutput', [], this.#timeoutMs), 'close the connection', done);
  }

  /** `_destroy` would be called only after connecting has ended. */
  override destroy(error?: Error): this {
    super.destroy(error);
    this.#process.end();
    return this;
  }

  #settle(call: Promise<void>, doing: string, done: Done): void {
    call.then(
      () => done(),
      (error) => done(this.destroyed ? undefined : new Error(`cannot ${doing}: ${error.message}`)),
    );
  }
}
