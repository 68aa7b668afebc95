import { z } from 'zod';
import type { SinkPad } from '../../../core/pads/sink-pad.js';
import { VideoConvertScale } from '../../../elements/video/index.js';
import { NUMBERED_FORMATS } from '../../../media/devices/frame-slot.js';
import type { PixelFormat } from '../../../media/video/format.js';
import { type SavedAction, Stage } from '../../stage.js';
import type { StageContext } from '../../stage-context.js';
import { type ActionHandlers, declareStage } from '../../stage-declaration.js';
import { fpsOrInputs, liveVideoRate, RAW_VIDEO_PORT } from './video-params.js';

const side = z.int().min(0).max(8192).optional().describe("In pixels; 0 keeps the input's");

const declaration = declareStage({
  type: 'videoResampler',
  description: 'Changes the size, frame rate and pixel format of video',
  readers: RAW_VIDEO_PORT,
  writers: RAW_VIDEO_PORT,
  actions: {
    configure: {
      description: 'Changes any of its settings, also on air',
      params: z.object({
        width: side,
        height: side,
        fps: fpsOrInputs,
        discartPeriod: z.int().min(0).optional().describe('Drops every Nth frame; 0 drops none'),
        pixelFormat: z
          .int()
          .min(0)
          .max(NUMBERED_FORMATS.length - 1)
          .optional()
          .describe(
            'From 0: RGB24, RGB32, YUV420P, YUV422P, YUV444P, YUYV422. ' +
              'It is skipped before a filter that converts for itself, such as a mixer or an encoder',
          ),
      }),
    },
  },
});

export class VideoResamplerStage extends Stage {
  static override readonly stageDeclaration = declaration;
  readonly #settings = {
    width: 0,
    height: 0,
    fps: 0,
    discartPeriod: 0,
    pixelFormat: NUMBERED_FORMATS.indexOf('I420'),
  };
  readonly #rate = liveVideoRate();
  readonly #converter = new VideoConvertScale();

  readonly actions: ActionHandlers<typeof declaration> = {
    configure: (params, change) => {
      const { width, height, fps, discartPeriod, pixelFormat } = change.assign(this.#settings, params);
      change.onSwap(() => {
        this.#rate.set({ fps, dropPeriod: discartPeriod });
        this.#converter.set({ width, height, format: NUMBERED_FORMATS[pixelFormat] });
      });
    },
  };

  constructor(id: number, context: StageContext) {
    super(id, context);
    this.add(this.#rate, this.#converter);
    this.#rate.link(this.#converter).src.link(this.writerPad());
  }

  get pixelFormat(): PixelFormat | undefined {
    return NUMBERED_FORMATS[this.#settings.pixelFormat];
  }

  describe(): Record<string, unknown> {
    return { ...this.#settings };
  }

  save(): SavedAction[] {
    return [{ action: 'configure', params: { ...this.#settings } }];
  }

  protected override createReader(): SinkPad {
    return this.#rate.sink;
  }
}
