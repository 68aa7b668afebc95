import { z } from 'zod';
import { Caps } from '../../../core/caps/index.js';
import { asError } from '../../../core/errors.js';
import { CaptureSource } from '../../../elements/devices/capture-source.js';
import { codecCaps } from '../../../media/codec-caps.js';
import { CaptureDevice, type DeviceInput } from '../../../media/devices/capture-device.js';
import { videoNode } from '../../../media/devices/video-node.js';
import { rateFraction } from '../../../media/video/caps.js';
import { Refusal } from '../../failure.js';
import { type SavedAction, Stage } from '../../stage.js';
import type { StageContext } from '../../stage-context.js';
import { type ActionHandlers, declareStage } from '../../stage-declaration.js';
import { formatParams } from '../video/video-params.js';

/** libav's name for each format. Of two names for one, `getState` gives the first. */
const FORMATS = {
  YUYV422: 'yuyv422',
  YUYV: 'yuyv422',
  YUV420P: 'yuv420p',
  YUV420: 'yuv420p',
  YUV422P: 'yuv422p',
  YUV422: 'yuv422p',
  UYVY: 'uyvy422',
  NV12: 'nv12',
  RGB24: 'rgb24',
  MJPEG: 'mjpeg',
  MJPG: 'mjpeg',
  H264: 'h264',
};
type Format = keyof typeof FORMATS;
const FORMAT_NAMES = Object.keys(FORMATS) as Format[];

const declaration = declareStage({
  type: 'v4lcapture',
  description: 'Captures from a Video4Linux device, such as a webcam. MJPEG and H264 need a decoder after it',
  writers: { caps: 'video/x-raw; image/jpeg; video/x-h264', max: 1 },
  actions: {
    configure: {
      description: 'Opens a device, or opens it again with other settings',
      params: z.object({
        device: z
          .string()
          .min(1)
          .max(4096)
          .optional()
          .describe('Such as /dev/video0, or a link to one in /dev'),
        ...formatParams,
        format: z.enum(FORMAT_NAMES).optional().describe('What the device is to give'),
        forceformat: z
          .boolean()
          .optional()
          .describe('With false, `width`, `height` and `format` are not asked for'),
      }),
    },
  },
});

export class V4lCaptureStage extends Stage {
  static override readonly stageDeclaration = declaration;
  readonly #settings = {
    device: '',
    width: 640,
    height: 480,
    fps: 30,
    format: 'YUYV' as Format,
    forceformat: true,
  };
  readonly #source = new CaptureSource();

  readonly actions: ActionHandlers<typeof declaration> = {
    configure: async (params, change) => {
      const { device, width, height, fps, format, forceformat } = change.assign(this.#settings, params);
      if (!device) return;
      const { numerator, denominator } = rateFraction(fps);
      const options = {
        framerate: `${numerator}/${denominator}`,
        ...(forceformat && { video_size: `${width}x${height}`, input_format: FORMATS[format] }),
      };
      // Before the present device is closed, so that a wrong name disturbs nothing.
      await this.inputFor(device, options).catch((thrown) => {
        throw new Refusal('invalid', asError(thrown).message, ['params', 'device']);
      });
      const open = async (): Promise<CaptureDevice> =>
        CaptureDevice.open(await this.inputFor(device, options));
      change.onRollback(await this.#source.switchTo(open));
    },
  };

  constructor(id: number, context: StageContext) {
    super(id, context);
    this.add(this.#source);
    this.#source.src.link(this.writerPad());
  }

  describe(): Record<string, unknown> {
    const { status, mode } = this.#source;
    if (!mode) return { ...this.#settings, status };
    const format = FORMAT_NAMES.find((name) => FORMATS[name] === mode.format) ?? mode.format.toUpperCase();
    return { ...this.#settings, width: mode.width, height: mode.height, fps: mode.fps, format, status };
  }

  save(): SavedAction[] {
    return [
      { action: 'configure', params: { ...this.#settings, device: this.#settings.device || undefined } },
    ];
  }

  override writerCaps(id: number): Caps {
    const { mode } = this.#source;
    if (!mode) return super.writerCaps(id);
    return mode.isRaw ? Caps.of('video/x-raw') : codecCaps(mode.format);
  }

  /** Only a subclass can put another input in the device's place. It is asked again before each opening. */
  protected async inputFor(device: string, options: DeviceInput['options']): Promise<DeviceInput> {
    return { driver: 'v4l2', address: await videoNode(device), options };
  }
}
