import { z } from 'zod';
import type { SinkPad } from '../../../core/pads/sink-pad.js';
import { AudioDecode } from '../../../elements/audio/index.js';
import { CapsFilter } from '../../../elements/flow/index.js';
import { rawAudioCaps } from '../../../media/audio/caps.js';
import { AUDIO_CODEC_NAMES, AUDIO_CODECS } from '../../../media/audio/codecs.js';
import type { AudioFormat } from '../../../media/audio/format.js';
import { COMPRESSED_AUDIO_CAPS, codecNameOf } from '../../../media/codec-caps.js';
import { type SavedAction, Stage } from '../../stage.js';
import type { StageContext } from '../../stage-context.js';
import { type ActionHandlers, declareStage } from '../../stage-declaration.js';

/** The protocol's names for sample formats. A final `p` means a plane for each channel. */
const SAMPLE_FORMATS = {
  u8: { format: 'U8', layout: 'interleaved' },
  s16: { format: 'S16LE', layout: 'interleaved' },
  flt: { format: 'F32LE', layout: 'interleaved' },
  u8p: { format: 'U8', layout: 'non-interleaved' },
  s16p: { format: 'S16LE', layout: 'non-interleaved' },
  fltp: { format: 'F32LE', layout: 'non-interleaved' },
} as const satisfies Record<string, Pick<AudioFormat, 'format' | 'layout'>>;

type SampleFormatName = keyof typeof SAMPLE_FORMATS;

const SAMPLE_FORMAT_NAMES = Object.keys(SAMPLE_FORMATS) as SampleFormatName[];

const declaration = declareStage({
  type: 'audioDecoder',
  description: 'Decodes sound of any codec, and follows changes in its input',
  readers: { caps: COMPRESSED_AUDIO_CAPS.toString(), max: 1 },
  writers: { caps: 'audio/x-raw', max: 1 },
  actions: {
    configure: {
      description: 'Fixes the form of the decoded sound',
      params: z.object({
        sampleRate: z
          .int()
          .min(0)
          .max(192_000)
          .refine((rate) => rate === 0 || rate >= 4000, 'must be 0, or from 4000 to 192000')
          .optional()
          .describe("In Hz; 0 keeps the input's"),
        channels: z.int().min(0).max(8).optional().describe("0 keeps the input's"),
        sampleFormat: z.enum(SAMPLE_FORMAT_NAMES).optional().describe('fltp unless given'),
      }),
    },
  },
});

export class AudioDecoderStage extends Stage {
  static override readonly stageDeclaration = declaration;
  readonly #decoder = new AudioDecode();
  readonly #form = new CapsFilter();
  readonly #settings = { sampleRate: 0, channels: 0, sampleFormat: 'fltp' as SampleFormatName };

  readonly actions: ActionHandlers<typeof declaration> = {
    configure: (params, change) => {
      const { sampleRate, channels, sampleFormat } = change.assign(this.#settings, params);
      const caps = rawAudioCaps({
        ...SAMPLE_FORMATS[sampleFormat],
        rate: sampleRate || undefined,
        channels: channels || undefined,
      });
      change.onSwap(() => this.#form.set({ caps }));
    },
  };

  constructor(id: number, context: StageContext) {
    super(id, context);
    this.add(this.#decoder, this.#form);
    this.#decoder.link(this.#form).src.link(this.writerPad());
  }

  describe(): Record<string, unknown> {
    const { sampleRate, channels, sampleFormat } = this.#settings;
    const output = this.#decoder.src.caps?.structures[0];
    const input = this.#decoder.sink.caps;
    const codec = input && codecNameOf(input);
    return {
      codec: AUDIO_CODEC_NAMES.find((name) => AUDIO_CODECS[name].codec === codec) ?? codec ?? '',
      sampleRate: sampleRate || (output?.getInt('rate') ?? 0),
      channels: channels || (output?.getInt('channels') ?? 0),
      sampleFormat,
    };
  }

  save(): SavedAction[] {
    return [{ action: 'configure', params: { ...this.#settings } }];
  }

  protected override createReader(): SinkPad {
    return this.#decoder.sink;
  }
}
