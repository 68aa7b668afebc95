import { fileURLToPath } from 'node:url';
import { z } from 'zod';
import { Sink, sinkProperties } from '../../core/base/sink.js';
import { binsAround } from '../../core/bin-crossing.js';
import type { MediaBuffer } from '../../core/buffer.js';
import { declareElement, type PropertiesOf } from '../../core/declaration.js';
import type { DownstreamEvent } from '../../core/events.js';
import type { Flow } from '../../core/flow.js';
import { PadTemplate } from '../../core/pads/pad-template.js';
import type { SinkPad } from '../../core/pads/sink-pad.js';
import { Pipeline } from '../../core/pipeline.js';
import { bytesOf } from '../../media/raw-bytes.js';
import { fileError } from './file-error.js';
import { FilePiece } from './file-piece.js';
import { OutputFile } from './output-file.js';

const declaration = declareElement({
  name: 'filesink',
  category: 'Sink/File',
  description: 'Writes a file',
  differences:
    'Unless the stream is live, the file takes its place only when it is closed, and not at all after an ' +
    'error in the pipeline. Raw pictures are written without padding after their rows.',
  pads: [new PadTemplate('sink', 'sink')],
  uri: { schemes: ['file'], properties: (uri) => ({ location: fileURLToPath(uri) }) },
  ignoredProperties: ['bufferMode', 'bufferSize', 'enableLastSample', 'qos', 'maxLateness'],
  properties: {
    ...sinkProperties({ sync: false }),
    location: z.string().default('').describe('The path of the file'),
    append: z.boolean().default(false).describe('Add to the end of a file that is there'),
  },
});

export class FileSink extends Sink<PropertiesOf<typeof declaration>> {
  static override readonly declaration = declaration;
  #file: OutputFile | undefined;
  #pipeline: Pipeline | undefined;
  #hasFailed = false;

  /** @internal Whether it puts a `FilePiece` in its place. */
  get isSeekable(): boolean {
    return this.#file?.isSeekable ?? false;
  }

  override handleEvent(pad: SinkPad, event: DownstreamEvent): Flow {
    const flow = super.handleEvent(pad, event);
    if (event.type !== 'flush-stop' || !this.#file) return flow;
    return this.#file.empty().then(() => flow, this.#fail);
  }

  protected override async onStart(): Promise<void> {
    const { location, append } = this.properties;
    if (location === '') throw new Error(`${this.name} has no location`);
    this.#hasFailed = false;
    this.#file = await OutputFile.prepare(location, append).catch(this.#fail);
    this.#pipeline = binsAround(this).findLast((bin) => bin instanceof Pipeline);
    this.#pipeline?.bus.on('message', this.#watch);
  }

  protected override async onStop(): Promise<void> {
    const file = this.#file;
    this.#file = undefined;
    this.#pipeline?.bus.off('message', this.#watch);
    await file?.close(!this.#hasFailed).catch(this.#fail);
  }

  protected async render(buffer: MediaBuffer): Promise<void> {
    const position = buffer instanceof FilePiece ? buffer.position : undefined;
    if (!this.#file?.isOpen) await this.#open();
    await this.#file?.write(bytesOf(buffer), position).catch(this.#fail);
  }

  protected override async finish(): Promise<void> {
    if (!this.#file?.isOpen && !this.#hasFailed) await this.#open();
    await this.#file?.close(!this.#hasFailed).catch(this.#fail);
  }

  /** A live stream cannot be had again, so whatever came of it must be there even after a crash. */
  async #open(): Promise<void> {
    const mode = this.properties.append ? 'append' : this.sink.queryUpstream().live ? 'in-place' : 'draft';
    await this.#file?.open(mode).catch(this.#fail);
  }

  readonly #watch = ({ type }: { readonly type: string }): void => {
    this.#hasFailed ||= type === 'error';
  };

  readonly #fail = (cause: unknown): never => {
    throw fileError('write', this.properties.location, cause);
  };
}
