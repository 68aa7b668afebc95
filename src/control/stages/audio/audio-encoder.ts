import { z } from 'zod';
import type { Caps } from '../../../core/caps/index.js';
import type { SinkPad } from '../../../core/pads/sink-pad.js';
import { AudioEncode } from '../../../elements/audio/index.js';
import {
  AUDIO_CODEC_NAMES,
  AUDIO_CODECS,
  type AudioCodecName,
  checkEncoding,
  nearestBitrate,
} from '../../../media/audio/codecs.js';
import { codecCaps } from '../../../media/codec-caps.js';
import { type SavedAction, Stage } from '../../stage.js';
import type { StageContext } from '../../stage-context.js';
import { type ActionHandlers, declareStage, type ParamsOf } from '../../stage-declaration.js';
import { checkCodecChoice } from '../codec-choice.js';

const DEFAULT_BITRATE = 128_000;

const capsOf = (codec: AudioCodecName): Caps => codecCaps(AUDIO_CODECS[codec].codec);

const declaration = declareStage({
  type: 'audioEncoder',
  description: 'Encodes sound of any rate and layout',
  readers: { caps: 'audio/x-raw', max: 1 },
  writers: { caps: AUDIO_CODEC_NAMES.map(capsOf).join('; '), max: 1 },
  actions: {
    configure: {
      description: 'Changes any of its settings, also on air',
      params: z.object({
        codec: z.enum(AUDIO_CODEC_NAMES).optional().describe('aac unless given'),
        sampleRate: z.int().min(1).optional().describe('In Hz; until given 48000, or 8000 for pcmu and g711'),
        channels: z.int().min(1).optional().describe('Until given 2, or 1 for pcmu and g711'),
        bitrate: z
          .number()
          .min(0)
          .optional()
          .describe('In bit/s, or kbit/s when under 1000; 0 for the default. pcmu, g711 and pcm ignore it'),
      }),
    },
  },
});

type Given = ParamsOf<typeof declaration, 'configure'>;

/** Fills in what was never given with what suits the codec, and throws when the codec cannot do the rest. */
function encodingOf({ codec = 'aac', sampleRate, channels, bitrate }: Given) {
  const row = AUDIO_CODECS[codec];
  const form = { codec, rate: sampleRate ?? row.rates[0], channels: channels ?? row.channels[0] };
  const asked = bitrate ? Math.round(bitrate < 1000 ? bitrate * 1000 : bitrate) : undefined;
  checkEncoding({ ...form, bitrate: asked });
  return { ...form, bitrate: nearestBitrate(form, asked ?? DEFAULT_BITRATE) };
}

export class AudioEncoderStage extends Stage {
  static override readonly stageDeclaration = declaration;
  readonly #given: Given = {};
  readonly #encoder = new AudioEncode(encodingOf({}));

  readonly actions: ActionHandlers<typeof declaration> = {
    configure: (params, change) => {
      const encoding = encodingOf(change.assign(this.#given, params));
      checkCodecChoice(this, encoding.codec, AUDIO_CODEC_NAMES, capsOf);
      change.onSwap(() => this.#encoder.set(encoding));
    },
  };

  constructor(id: number, context: StageContext) {
    super(id, context);
    this.add(this.#encoder);
    this.#encoder.src.link(this.writerPad());
  }

  describe(): Record<string, unknown> {
    const { codec, rate, channels, bitrate } = encodingOf(this.#given);
    return { codec, sampleRate: rate, channels, bitrate };
  }

  save(): SavedAction[] {
    return [{ action: 'configure', params: { ...this.#given } }];
  }

  override writerCaps(): Caps {
    return capsOf(encodingOf(this.#given).codec);
  }

  protected override createReader(): SinkPad {
    return this.#encoder.sink;
  }
}
