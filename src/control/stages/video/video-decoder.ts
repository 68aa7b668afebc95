import type { SinkPad } from '../../../core/pads/sink-pad.js';
import { VideoDecode } from '../../../elements/video/index.js';
import { COMPRESSED_VIDEO_CAPS, codecNameOf } from '../../../media/codec-caps.js';
import { type SavedAction, Stage } from '../../stage.js';
import type { StageContext } from '../../stage-context.js';
import { type ActionHandlers, declareStage } from '../../stage-declaration.js';
import { RAW_VIDEO_PORT } from './video-params.js';

const declaration = declareStage({
  type: 'videoDecoder',
  description:
    "Decodes video, and follows its input's codec and size. It sleeps while nothing shows its pictures",
  readers: { caps: COMPRESSED_VIDEO_CAPS.toString(), max: 1 },
  writers: RAW_VIDEO_PORT,
  actions: {},
});

export class VideoDecoderStage extends Stage {
  static override readonly stageDeclaration = declaration;
  readonly actions: ActionHandlers<typeof declaration> = {};
  readonly #decoder = new VideoDecode({ maxThreads: 1, sourceSize: true, qos: true });

  constructor(id: number, context: StageContext) {
    super(id, context);
    this.add(this.#decoder);
    this.#decoder.src.link(this.writerPad());
  }

  describe(): Record<string, unknown> {
    const { sink, src, isAsleep, skipped } = this.#decoder;
    const codec = (sink.caps && codecNameOf(sink.caps)) ?? '';
    const [coded, decoded] = [sink.caps?.structures[0], src.caps?.structures[0]];
    const picture = isAsleep && coded?.has('width') && !coded.has('rotation') ? coded : (decoded ?? coded);
    return {
      inputInfo: {
        codec: codec === 'hevc' ? 'H265' : codec.toUpperCase(),
        width: picture?.getInt('width') ?? 0,
        height: picture?.getInt('height') ?? 0,
      },
      asleep: isAsleep,
      skippedFrames: skipped,
    };
  }

  save(): SavedAction[] {
    return [];
  }

  protected override createReader(): SinkPad {
    return this.#decoder.sink;
  }
}
