import { appendFile, mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { MediaBuffer } from '../../core/buffer.js';
import type { Caps } from '../../core/caps/index.js';
import { declareElement } from '../../core/declaration.js';
import { Element } from '../../core/element.js';
import type { DownstreamEvent } from '../../core/events.js';
import type { Flow, FlowReturn } from '../../core/flow.js';
import type { Pad } from '../../core/pads/pad.js';
import { PadTemplate } from '../../core/pads/pad-template.js';
import type { SinkPad } from '../../core/pads/sink-pad.js';
import type { SrcPad } from '../../core/pads/src-pad.js';
import { codecNameOf } from '../../media/codec-caps.js';
import { bytesOf } from '../../media/raw-bytes.js';
import { FileSrc } from './file-src.js';
import { farEnds, isPlumbing } from './neighbours.js';
import { assertWhole } from './whole-file.js';

export interface IntakeListener {
  /** The input is one stream of frames, which leave by `pad`. */
  onStream(pad: SrcPad, caps: Caps): void;
  /** The input is the content of this file. */
  onFile(path: string): void;
}

export const isRaw = (caps: Caps): boolean => caps.structures[0]?.name.endsWith('/x-raw') ?? false;

/**
 * Finds out what comes into a demuxer, parser or `decodebin`. Containers need seeking, so libav reads the file
 * of a `filesrc` by itself, and bytes from elsewhere are first gathered into a temporary file.
 */
export class Intake extends Element {
  static override readonly declaration = declareElement({
    name: 'intake',
    category: 'Generic',
    description: 'Tells a stream of frames from the bytes of a file',
    passesDemand: true,
    pads: [new PadTemplate('sink', 'sink'), new PadTemplate('src', 'src')],
    properties: {},
  });

  readonly sink: SinkPad = this.sinkPad();
  readonly src: SrcPad = this.srcPad();
  readonly #listener: IntakeListener;
  #input: 'stream' | 'file' | undefined;
  #spoolFolder: string | undefined;

  constructor(listener: IntakeListener) {
    super({ name: 'intake' });
    this.#listener = listener;
  }

  override handleBuffer(_pad: SinkPad, buffer: MediaBuffer): Flow {
    if (this.#input === 'stream') return this.src.push(buffer.retain());
    if (this.#input === 'file') return 'eos';
    const path = this.#sourceFile();
    return path === undefined ? this.#spool(bytesOf(buffer)) : this.#read(path).then(() => 'eos');
  }

  override handleEvent(_pad: SinkPad, event: DownstreamEvent): Flow {
    if (!this.#input && event.type === 'caps' && (isRaw(event.caps) || codecNameOf(event.caps))) {
      this.#input = 'stream';
      this.#listener.onStream(this.src, event.caps);
      for (const earlier of [this.sink.sticky['stream-start'], this.sink.sticky.segment])
        if (earlier) void this.src.push(earlier);
    }
    if (this.#input === 'stream') return this.src.push(event);
    if (this.#input || event.type !== 'eos') return 'ok';
    const path = this.#sourceFile() ?? (this.#spoolFolder && join(this.#spoolFolder, 'input'));
    if (!path) throw new Error('the input ended before any data came');
    return this.#read(path).then(() => 'ok');
  }

  override handleCapsQuery(pad: Pad): Caps {
    return this.proxyCaps(pad);
  }

  protected override async onStop(): Promise<void> {
    if (this.#spoolFolder) await rm(this.#spoolFolder, { recursive: true, force: true });
    this.#input = this.#spoolFolder = undefined;
  }

  #sourceFile(): string | undefined {
    const [source] = farEnds(this.sink, isPlumbing);
    return source instanceof FileSrc ? source.wholeFile : undefined;
  }

  async #read(path: string): Promise<void> {
    this.#input = 'file';
    await assertWhole(path);
    if (this.sink.isActive) this.#listener.onFile(path);
  }

  async #spool(bytes: Buffer): Promise<FlowReturn> {
    if (this.sink.queryUpstream().live)
      throw new Error('a container cannot be read from a live stream of bytes');
    this.#spoolFolder ??= await mkdtemp(join(tmpdir(), 'millrace-'));
    await appendFile(join(this.#spoolFolder, 'input'), bytes);
    return 'ok';
  }
}
