import { type FileHandle, mkdir, open, readdir, rm, stat } from 'node:fs/promises';
import { join, parse } from 'node:path';
import { Writable } from 'node:stream';

type Done = (error?: Error | null) => void;

const CHECK_INTERVAL_MS = 1000;

/**
 * Makes `show.mp4`, or else `show_0001.mp4` and so on. It counts on from the highest number there, so that
 * names keep their order when old recordings are deleted.
 */
async function createNext(wanted: string): Promise<{ path: string; handle: FileHandle }> {
  const { dir, name, ext } = parse(wanted);
  await mkdir(dir, { recursive: true });
  let number = 0;
  for (const other of await readdir(dir)) {
    const digits = other.slice(name.length + 1, -ext.length);
    if (/^\d{4,7}$/.test(digits) && other === `${name}_${digits}${ext}`)
      number = Math.max(number, Number(digits) + 1);
  }
  for (; ; number++) {
    const path = number === 0 ? wanted : join(dir, `${name}_${String(number).padStart(4, '0')}${ext}`);
    try {
      return { path, handle: await open(path, 'wx') };
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw error;
    }
  }
}

/** A new file, never one that exists. It is made by the first write, and fails when it is removed. */
export class RecordingFile extends Writable {
  readonly #locate: () => string;
  /** Of the chunks that wait. */
  readonly #positions: number[] = [];
  #file: { readonly path: string; readonly handle: FileHandle } | undefined;
  #writing: Promise<unknown> = Promise.resolve();
  #isEmpty = true;
  #checkAt = 0;

  /** @param locate gives the path that is wanted, or throws */
  constructor(locate: () => string) {
    super();
    this.#locate = locate;
  }

  get path(): string | undefined {
    return this.#file?.path;
  }

  writeAt(bytes: Buffer, position: number, done: Done): void {
    this.#positions.push(position);
    this.write(bytes, done);
  }

  override _writev(chunks: { chunk: Buffer }[], done: Done): void {
    const runs: { readonly start: number; end: number; readonly chunks: Buffer[] }[] = [];
    for (const [at, start] of this.#positions.splice(0, chunks.length).entries()) {
      const { chunk } = chunks[at] as { chunk: Buffer };
      if (runs.at(-1)?.end !== start) runs.push({ start, end: start, chunks: [] });
      const run = runs.at(-1) as (typeof runs)[number];
      run.chunks.push(chunk);
      run.end += chunk.length;
    }
    this.#writing = this.#store(runs).then(() => done(), done);
  }

  override _destroy(error: Error | null, done: Done): void {
    this.#close().then(
      () => done(error),
      (failure) => done(error ?? failure),
    );
  }

  async #store(runs: readonly { start: number; chunks: Buffer[] }[]): Promise<void> {
    this.#file ??= await createNext(this.#locate());
    const { path, handle } = this.#file;
    for (const { start, chunks } of runs) {
      const bytes = Buffer.concat(chunks);
      // A disk that fills up takes a part, and gives the reason only for the rest.
      for (let at = 0; at < bytes.length; )
        at += (await handle.write(bytes, at, bytes.length - at, start + at)).bytesWritten;
    }
    this.#isEmpty = false;
    if (performance.now() < this.#checkAt) return;
    this.#checkAt = performance.now() + CHECK_INTERVAL_MS;
    // Writing to a file that has been deleted goes on succeeding.
    const [own, named] = await Promise.all([handle.stat(), stat(path).catch(() => undefined)]);
    if (own.ino !== named?.ino) throw new Error('the file or its folder is gone');
  }

  async #close(): Promise<void> {
    await this.#writing;
    await this.#file?.handle.close();
    // Otherwise every attempt on a full disk would leave a file.
    if (this.#file && this.#isEmpty) await rm(this.#file.path, { force: true });
  }
}
