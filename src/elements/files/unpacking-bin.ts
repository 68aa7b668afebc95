import { resolve } from 'node:path';
import { Bin } from '../../core/bin.js';
import type { Caps } from '../../core/caps/index.js';
import { CapsFilter } from '../../core/caps-filter.js';
import type { ElementOptions } from '../../core/declaration.js';
import type { Element } from '../../core/element.js';
import { linkChain } from '../../core/linking.js';
import type { Message } from '../../core/messages.js';
import { GhostSinkPad, GhostSrcPad } from '../../core/pads/ghost-pad.js';
import type { Pad } from '../../core/pads/pad.js';
import type { PadTemplate } from '../../core/pads/pad-template.js';
import type { SrcPad } from '../../core/pads/src-pad.js';
import { rawAudioCaps } from '../../media/audio/caps.js';
import type { SampleFormat } from '../../media/audio/format.js';
import { codecNameOf } from '../../media/codec-caps.js';
import { AudioDecode } from '../audio/audio-decode.js';
import { DemuxSource } from '../containers/demux-source.js';
import { Queue } from '../flow/queue.js';
import { VideoDecode } from '../video/video-decode.js';
import { Intake, isRaw } from './intake.js';

export type Medium = 'video' | 'audio';

/** Enough that one stream of a file can wait while an encoder on another fills up. */
const READ_AHEAD = { maxSizeBuffers: 0, maxSizeBytes: 32 * 1024 * 1024, maxSizeTime: 5e9 };

/** Containers store raw media under a codec's name, and graphs carry it as frames. */
const isStoredRaw = (caps: Caps): boolean => /^(pcm_[sfu]\d|rawvideo)/.test(codecNameOf(caps) ?? '');

/** The sample format nearest to each kind of stored sound. Decoders would otherwise give floats. */
const STORED_FORMATS: Readonly<Record<string, SampleFormat>> = {
  u8: 'U8',
  s16: 'S16LE',
  s24: 'S32LE',
  s32: 'S32LE',
};

function decoderChain(caps: Caps, medium: Medium): Element[] {
  if (medium === 'video') return [new VideoDecode()];
  const format = STORED_FORMATS[/^pcm_([su]\d+)/.exec(codecNameOf(caps) ?? '')?.[1] ?? ''];
  const keeper = format ? [new CapsFilter({ caps: rawAudioCaps({ format, layout: 'interleaved' }) })] : [];
  return [new AudioDecode(), ...keeper];
}

/** A bin that takes its input apart into streams, and decodes them if its subclass says so. */
export abstract class UnpackingBin<P extends object = object> extends Bin<P> {
  /** The children of the current stream. */
  #parts: Element[] = [];
  #isEnding = false;

  constructor(options?: ElementOptions<P>) {
    super(options);
    const sink = this.findPad('sink');
    if (!(sink instanceof GhostSinkPad)) return;
    const intake = new Intake({
      onStream: (pad, caps) => {
        this.#plug(pad, caps, false);
        this.allExposed();
      },
      onFile: (path) => {
        const source = new DemuxSource({ uri: resolve(path) });
        this.readFrom(source);
        // A failure is on the bus.
        source.syncStateWithParent().then(
          () => this.#isEnding && source.sendEos(),
          () => {},
        );
      },
    });
    this.add(intake);
    sink.setTarget(intake.sink);
  }

  /** Whether it gives raw media. */
  protected abstract get decodes(): boolean;

  /** The template of the pad for a stream. */
  protected abstract templateFor(medium: Medium): PadTemplate;

  override sendEos(): void {
    this.#isEnding = true;
    super.sendEos();
  }

  /** Makes a stream leave the bin, and returns the pad that it leaves by, if any. */
  protected expose(inner: SrcPad, medium: Medium): Pad | undefined {
    const template = this.templateFor(medium);
    const count = this.srcPads.filter((pad) => pad.template === template).length;
    const pad = new GhostSrcPad(template.nameFor(count), template);
    pad.setTarget(inner);
    return this.addPad(pad);
  }

  protected allExposed(): void {
    this.emit('no-more-pads');
  }

  /** Adds a source whose sometimes pads carry the streams. */
  protected readFrom(source: Element): void {
    this.#addParts(source);
    source.on('pad-added', (pad) => this.#plug(pad as SrcPad, pad.queryCaps(), !source.queryStream().live));
    source.on('no-more-pads', () => this.allExposed());
  }

  protected override createPad(template: PadTemplate, name: string = template.nameTemplate): Pad {
    return template.direction === 'sink' ? new GhostSinkPad(name, template) : new GhostSrcPad(name, template);
  }

  /** Users know this element, and not what it is made of. */
  protected override forwardMessage(message: Message): void {
    if (message.type !== 'state-changed') super.forwardMessage({ ...message, source: this });
  }

  protected override async onStop(): Promise<void> {
    const parts = this.#parts;
    this.#parts = [];
    this.#isEnding = false;
    for (const pad of this.srcPads) if (pad.template.presence === 'sometimes') this.removePad(pad);
    for (const part of parts) await part.setState('null');
    this.remove(...parts);
  }

  #addParts(...parts: Element[]): void {
    this.#parts.push(...parts);
    this.add(...parts);
  }

  #plug(pad: SrcPad, caps: Caps, readsAhead: boolean): void {
    const medium = caps.structures[0]?.name.startsWith('audio/') ? 'audio' : 'video';
    if (isRaw(caps) || !(this.decodes || isStoredRaw(caps))) {
      this.expose(pad, medium);
      return;
    }
    const chain = [...(readsAhead ? [new Queue(READ_AHEAD)] : []), ...decoderChain(caps, medium)];
    this.#addParts(...chain);
    linkChain(...chain);
    void pad.whileIdle(() => Promise.allSettled(chain.map((part) => part.syncStateWithParent())));

    // A stream that nobody takes is not decoded.
    const feed = (): void => pad.link((chain[0] as Element).sinkPad());
    const outer = this.expose((chain.at(-1) as Element).srcPad(), medium);
    outer?.on('linked', feed).on('unlinked', () => pad.unlink());
    if (outer?.peer) feed();
  }
}
