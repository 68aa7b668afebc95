import { Caps } from '../../core/caps/index.js';
import { declareElement, type ElementDeclaration, type ElementOptions } from '../../core/declaration.js';
import type { GhostSrcPad } from '../../core/pads/ghost-pad.js';
import type { Pad } from '../../core/pads/pad.js';
import { PadTemplate } from '../../core/pads/pad-template.js';
import type { SrcPad } from '../../core/pads/src-pad.js';
import { RAW_AUDIO_CAPS } from '../../media/audio/caps.js';
import { codecCaps } from '../../media/codec-caps.js';
import { Intake } from './intake.js';
import { UnpackingBin } from './unpacking-bin.js';

/** Frames in a graph are whole already, so a parser has work only with the bytes of a file. */
abstract class Parser extends UnpackingBin {
  protected readonly decodes = false;
  readonly #src = this.srcPad() as GhostSrcPad;
  readonly #through = (this.children.find((child) => child instanceof Intake) as Intake).src;
  #hasStream = false;

  constructor(options?: ElementOptions<object>) {
    super(options);
    this.#src.setTarget(this.#through);
  }

  protected templateFor(): PadTemplate {
    return this.#src.template;
  }

  protected override expose(inner: SrcPad): Pad | undefined {
    if (this.#hasStream) return undefined;
    if (inner !== this.#through) {
      if (!inner.acceptsCaps(this.templateFor().caps)) return undefined;
      this.#src.setTarget(inner);
    }
    this.#hasStream = true;
    return this.#src;
  }

  protected override allExposed(): void {
    const wanted = this.templateFor().caps.structures[0]?.name;
    if (!this.#hasStream) this.postError(new Error(`the file holds no ${wanted} for ${this.name}`));
  }

  protected override async onStop(): Promise<void> {
    await super.onStop();
    this.#hasStream = false;
    this.#src.setTarget(this.#through);
  }
}

function declareParser<N extends string>(
  name: N,
  title: string,
  codecs: readonly string[],
  aliases: readonly string[] = [],
): ElementDeclaration<Record<never, never>, N> {
  const caps = new Caps(codecs.flatMap((codec) => codecCaps(codec).structures));
  return declareElement({
    name,
    aliases,
    category: 'Codec/Parser',
    description: `Passes ${title} frames on, or reads them from a file`,
    differences: 'It converts nothing: a codec has one form in a graph.',
    pads: [new PadTemplate('sink', 'sink', caps), new PadTemplate('src', 'src', caps)],
    ignoredProperties: ['configInterval', 'disablePassthrough', 'updateTimecode', 'waitForKeyframe'],
    properties: {},
  });
}

export class H264Parse extends Parser {
  static override readonly declaration = declareParser('h264parse', 'H.264', ['h264'], ['rtph264depay']);
}

export class H265Parse extends Parser {
  static override readonly declaration = declareParser('h265parse', 'H.265', ['hevc'], ['rtph265depay']);
}

export class AacParse extends Parser {
  static override readonly declaration = declareParser('aacparse', 'AAC', ['aac'], ['rtpmp4gdepay']);
}

export class OpusParse extends Parser {
  static override readonly declaration = declareParser('opusparse', 'Opus', ['opus'], ['rtpopusdepay']);
}

export class MpegAudioParse extends Parser {
  static override readonly declaration = declareParser('mpegaudioparse', 'MP3 or MP2', ['mp3', 'mp2']);
}

export class JpegParse extends Parser {
  static override readonly declaration = declareParser('jpegparse', 'JPEG', ['mjpeg']);
}

export class WavParse extends Parser {
  static override readonly declaration = declareElement({
    name: 'wavparse',
    category: 'Codec/Demuxer/Audio',
    description: 'Reads WAV',
    differences: '24-bit sound comes out as `S32LE`. Wider samples keep the precision of a 32-bit float.',
    pads: [
      new PadTemplate('sink', 'sink'),
      new PadTemplate(
        'src',
        'src',
        RAW_AUDIO_CAPS.append(codecCaps('pcm_alaw')).append(codecCaps('pcm_mulaw')),
      ),
    ],
    ignoredProperties: ['ignoreLength'],
    properties: {},
  });
}
