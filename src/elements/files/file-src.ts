import { type FileHandle, open } from 'node:fs/promises';
import { fileURLToPath } from 'node:url';
import { z } from 'zod';
import { Source } from '../../core/base/source.js';
import { declareElement, type PropertiesOf } from '../../core/declaration.js';
import { PadTemplate } from '../../core/pads/pad-template.js';
import { Packet } from '../../media/packet.js';
import { fileError } from './file-error.js';

const declaration = declareElement({
  name: 'filesrc',
  category: 'Source/File',
  description: 'Reads a file',
  differences: 'It does not seek by bytes: a demuxer or parser after it reads and seeks the file itself.',
  pads: [new PadTemplate('src', 'src')],
  uri: { schemes: ['file'], properties: (uri) => ({ location: fileURLToPath(uri) }) },
  ignoredProperties: ['typefind', 'doTimestamp'],
  properties: {
    location: z.string().default('').describe('The path of the file'),
    blocksize: z
      .int()
      .min(1)
      .max(2 ** 30)
      .default(4096)
      .describe('How many bytes go into a buffer'),
    numBuffers: z.int().min(-1).default(-1).describe('End after this many buffers; -1 for the whole file'),
  },
});

/** A trip to the pool costs more than reading this much. */
const READ_SIZE = 64 * 1024;

export class FileSrc extends Source<PropertiesOf<typeof declaration>> {
  static override readonly declaration = declaration;
  #file: FileHandle | undefined;
  #wholeFile: string | undefined;
  #unsent: Buffer = Buffer.alloc(0);
  #sent = 0;

  /** @internal The path at which all that it would push can be read instead. A pipe has none. */
  get wholeFile(): string | undefined {
    return this.#wholeFile;
  }

  protected override async onStart(): Promise<void> {
    const { location, numBuffers } = this.properties;
    if (location === '') throw new Error(`${this.name} has no location`);
    this.#unsent = Buffer.alloc(0);
    this.#sent = 0;
    this.#file = await open(location).catch(this.#fail);
    this.#wholeFile = (await this.#file.stat()).isFile() && numBuffers < 0 ? location : undefined;
  }

  protected override async onStop(): Promise<void> {
    const file = this.#file;
    this.#file = undefined;
    await file?.close();
  }

  protected async create(): Promise<Packet | undefined> {
    const { blocksize, numBuffers } = this.properties;
    if (this.#sent++ === numBuffers) return undefined;
    if (this.#unsent.length === 0) {
      const room = Buffer.allocUnsafe(blocksize * Math.ceil(READ_SIZE / blocksize));
      const read = await this.#file?.read(room, 0, room.length, null).catch(this.#fail);
      this.#unsent = room.subarray(0, read?.bytesRead ?? 0);
    }
    const block = this.#unsent.subarray(0, blocksize);
    this.#unsent = this.#unsent.subarray(blocksize);
    return block.length > 0 ? new Packet(block) : undefined;
  }

  readonly #fail = (cause: unknown): never => {
    throw fileError('open', this.properties.location, cause);
  };
}
