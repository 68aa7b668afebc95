import { randomUUID } from 'node:crypto';
import { type FileHandle, open, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Turns } from '../../core/waiting.js';
import { type Mp4Box, mp4Boxes, shiftedIndex } from '../../media/containers/file-layout.js';
import { fileError } from './file-error.js';
import { readerOf } from './whole-file.js';

const BLOCK_SIZE = 256 * 1024;

/** Gathers an MP4 file, and gives it back with its index first, so that it plays while it downloads. */
export class FastStart {
  readonly #path = join(tmpdir(), `millrace-${randomUUID()}.mp4`);
  readonly #turns = new Turns();
  #file: FileHandle | undefined;

  write(bytes: Buffer, position: number): Promise<void> {
    return this.#turns
      .take(async () => {
        if (!this.#file) {
          this.#file = await open(this.#path, 'wx+', 0o600);
          // Without a name it goes with the process, however that ends.
          await rm(this.#path);
        }
        for (let done = 0; done < bytes.length; )
          done += (await this.#file.write(bytes, done, bytes.length - done, position + done)).bytesWritten;
      })
      .catch((cause) => Promise.reject(fileError('write', this.#path, cause)));
  }

  async *blocks(): AsyncGenerator<Buffer> {
    const file = await this.#turns.take(() => this.#file);
    if (!file) return;
    const read = readerOf(file);
    const boxes: Mp4Box[] = [];
    for await (const box of mp4Boxes(read, 0, (await file.stat()).size)) boxes.push(box);
    const moov = boxes.at(-1) as Mp4Box;
    const index = await shiftedIndex(await read(moov.start, moov.end - moov.start), moov.end - moov.start);
    for (const box of index ? boxes.slice(0, -1) : boxes) {
      for (let at = box.start; at < box.end; at += BLOCK_SIZE)
        yield await read(at, Math.min(BLOCK_SIZE, box.end - at));
      if (index && box.type === 'ftyp') yield index;
    }
  }

  close(): Promise<void> {
    return this.#turns.take(() => this.#file?.close());
  }
}
