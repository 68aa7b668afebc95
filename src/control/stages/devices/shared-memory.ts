import type { SinkPad } from '../../../core/pads/sink-pad.js';
import { SharedMemoryTap } from '../../../elements/devices/shared-memory-tap.js';
import type { PixelFormat } from '../../../media/video/format.js';
import { type SavedAction, Stage } from '../../stage.js';
import type { StageContext } from '../../stage-context.js';
import { type ActionHandlers, declareStage } from '../../stage-declaration.js';
import { VideoSplitterStage } from '../effects/index.js';
import { VideoMixerStage, VideoResamplerStage } from '../video/index.js';

const PORT = { caps: 'video/x-raw; video/x-h264', max: 1 };

const declaration = declareStage({
  type: 'sharedMemory',
  description:
    'Passes raw video or H.264 on, and offers each frame to another process in System V shared memory',
  readers: PORT,
  writers: PORT,
  actions: {},
});

const isRaw = (pad: SinkPad): boolean => pad.caps?.structures[0]?.name === 'video/x-raw';

/** The format that the protocol promises for the pictures at a pad. Stages skip it among themselves. */
function promisedFormat(pad: SinkPad | undefined): PixelFormat | undefined {
  const before = pad && isRaw(pad) ? pad.peer?.parent : undefined;
  if (before instanceof VideoResamplerStage) return before.pixelFormat;
  if (before instanceof VideoMixerStage || before instanceof VideoSplitterStage) return 'RGB';
  return before && promisedFormat(before.sinkPads[0]);
}

export class SharedMemoryStage extends Stage {
  static override readonly stageDeclaration = declaration;
  readonly actions: ActionHandlers<typeof declaration> = {};
  readonly #tap: SharedMemoryTap = new SharedMemoryTap(() => promisedFormat(this.sinkPads[0]));

  constructor(id: number, context: StageContext) {
    super(id, context);
    this.add(this.#tap);
    this.#tap.src.link(this.writerPad());
  }

  describe(): Record<string, unknown> {
    const { segment, sink, counts } = this.#tap;
    return {
      key: segment?.key,
      memoryId: segment?.id,
      codec: !sink.caps || isRaw(sink) ? 'RAW' : 'H264',
      writtenFrames: counts.written,
      missedFrames: counts.missed,
    };
  }

  save(): SavedAction[] {
    return [];
  }

  protected override createReader(): SinkPad {
    return this.#tap.sink;
  }
}
