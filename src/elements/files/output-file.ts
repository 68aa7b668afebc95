import { randomBytes } from 'node:crypto';
import { constants, type Stats } from 'node:fs';
import { access, type FileHandle, open, realpath, rename, rm, stat } from 'node:fs/promises';
import { dirname } from 'node:path';

/** How a file comes to be: beside its place and moved there once whole, or in its place from the start. */
export type WriteMode = 'draft' | 'in-place' | 'append';

/** A file that is made only when there is something to put into it. One call at a time. */
export class OutputFile {
  /** Whether bytes can be written anywhere in it. A pipe or device takes them only in order. */
  readonly isSeekable: boolean;
  readonly #path: string;
  readonly #existing: Stats | undefined;
  #handle: FileHandle | undefined;
  #draft: string | undefined;
  #end = 0;

  private constructor(path: string, existing: Stats | undefined, isSeekable: boolean) {
    this.#path = path;
    this.#existing = existing;
    this.isSeekable = isSeekable;
  }

  /** Checks that it could be written, and changes nothing. */
  static async prepare(location: string, append: boolean): Promise<OutputFile> {
    const existing = await stat(location).catch(() => undefined);
    if (existing?.isDirectory()) throw new Error('it is a folder');
    await access(existing ? location : `${dirname(location)}/`, constants.W_OK);
    // /dev/stdout may lead to a regular file, which the shell holds open.
    const isPlain = !existing || (existing.isFile() && !/^\/dev\/(stdout|stderr|fd\/)/.test(location));
    return new OutputFile(
      existing && isPlain ? await realpath(location) : location,
      existing,
      isPlain && !append,
    );
  }

  get isOpen(): boolean {
    return this.#handle !== undefined;
  }

  async open(mode: WriteMode): Promise<void> {
    if (mode === 'draft' && this.isSeekable) {
      const draft = `${this.#path}.${randomBytes(3).toString('hex')}.part`;
      // A file may be writable in a folder that is not.
      this.#handle = await open(draft, 'wx', this.#existing?.mode).catch(() => undefined);
      if (this.#handle) this.#draft = draft;
    }
    this.#handle ??= await open(this.#path, mode === 'append' ? 'a' : 'w');
  }

  /** Writes at `position`, or else after all that is there. */
  async write(bytes: Buffer, position: number = this.#end): Promise<void> {
    for (let done = 0; this.#handle && done < bytes.length; ) {
      const at = this.isSeekable ? position + done : null;
      done += (await this.#handle.write(bytes, done, bytes.length - done, at)).bytesWritten;
    }
    this.#end = Math.max(this.#end, position + bytes.length);
  }

  /** Forgets what was written, where that can be done. */
  async empty(): Promise<void> {
    if (this.isSeekable) await this.#handle?.truncate(0);
    this.#end = 0;
  }

  /** Closes it. A draft then takes its place, or is removed. What was written in place stays. */
  async close(keepDraft: boolean): Promise<void> {
    const [handle, draft] = [this.#handle, this.#draft];
    this.#handle = this.#draft = undefined;
    this.#end = 0;
    try {
      await handle?.close();
      if (draft && keepDraft) await rename(draft, this.#path);
    } finally {
      if (draft) await rm(draft, { force: true });
    }
  }
}
