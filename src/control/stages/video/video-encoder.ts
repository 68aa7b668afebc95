import { availableParallelism } from 'node:os';
import { z } from 'zod';
import { MediaBuffer } from '../../../core/buffer.js';
import { linkChain } from '../../../core/linking.js';
import type { SinkPad } from '../../../core/pads/sink-pad.js';
import { CapsFilter } from '../../../elements/flow/index.js';
import { VideoConvert, X264Enc } from '../../../elements/video/index.js';
import { codecCaps } from '../../../media/codec-caps.js';
import { framerateOf } from '../../../media/video/caps.js';
import { SPEED_PRESETS } from '../../../media/video/encoder-codecs.js';
import { type SavedAction, Stage } from '../../stage.js';
import type { StageContext } from '../../stage-context.js';
import { type ActionHandlers, declareStage } from '../../stage-declaration.js';
import { fpsOrInputs, liveVideoRate, RAW_VIDEO_PORT } from './video-params.js';

/** What the protocol reports while neither `fps` nor an input says otherwise. */
const NOMINAL_FPS = 25;

const declaration = declareStage({
  type: 'videoEncoder',
  description: 'Encodes video of any size and pixel format',
  readers: RAW_VIDEO_PORT,
  writers: { caps: codecCaps('h264').toString(), max: 1 },
  actions: {
    configure: {
      description: 'Changes any of its settings, also on air',
      params: z.object({
        codec: z.enum(['h264']).optional().describe('The codec'),
        bitrate: z.int().min(1).max(2_000_000).optional().describe('In kbit/s'),
        fps: fpsOrInputs,
        gop: z
          .int()
          .min(1)
          .max(1_000_000)
          .optional()
          .describe('The most frames from one keyframe to the next'),
        gopTime: z.int().min(0).optional().describe('Also make a keyframe every so many µs; 0 for none'),
        lookahead: z
          .int()
          .min(0)
          .max(250)
          .optional()
          .describe('Frames to look ahead, each of which adds delay'),
        bframes: z.int().min(0).max(16).optional().describe('B-frames in a row, each of which adds delay'),
        threads: z.int().min(0).max(128).optional().describe('0 for automatic'),
        preset: z.enum(SPEED_PRESETS).optional().describe('Trades speed for quality'),
        annexb: z
          .boolean()
          .optional()
          .describe('It has no effect: each output frames the stream as it needs'),
      }),
    },
    forceIntra: { description: 'Makes the next frame a keyframe', params: z.object({}) },
    gopReferenceTime: {
      description: 'Sets the moment from which `gopTime` counts, so that encoders agree on their keyframes',
      params: z.object({ referenceTime: z.int().min(0).describe('In µs since 1970') }),
    },
  },
});

export class VideoEncoderStage extends Stage {
  static override readonly stageDeclaration = declaration;
  readonly #settings = {
    codec: 'h264',
    bitrate: 2000,
    fps: 0,
    gop: 25,
    gopTime: 0,
    lookahead: 0,
    bframes: 0,
    threads: Math.min(4, availableParallelism()),
    preset: 'ultrafast' as (typeof SPEED_PRESETS)[number],
    annexb: true,
    referenceTime: 0,
  };
  readonly #rate = liveVideoRate();
  readonly #encoder = new X264Enc({ tune: 'zerolatency' });
  /** The number of the `gopTime` period that the last frame was in. */
  #period: number | undefined;

  readonly actions: ActionHandlers<typeof declaration> = {
    configure: (params, change) => {
      change.assign(this.#settings, params);
      change.onSwap(() => this.#apply());
    },
    forceIntra: (_params, change) => change.onSwap(() => this.#forceKeyframe()),
    gopReferenceTime: (params, change) => void change.assign(this.#settings, params),
  };

  constructor(id: number, context: StageContext) {
    super(id, context);
    // x264 takes more formats than players do.
    const playable = new CapsFilter({ caps: 'video/x-raw, format=I420' });
    const chain = [this.#rate, new VideoConvert(), playable, this.#encoder] as const;
    this.add(...chain);
    linkChain(...chain);
    this.#encoder.src.link(this.writerPad());
    this.#encoder.sink.addProbe((item) => {
      if (item instanceof MediaBuffer && item.pts !== undefined) this.#keepGopTime(item.pts);
      return undefined;
    });
    this.#apply();
  }

  describe(): Record<string, unknown> {
    const { fps, referenceTime, ...settings } = this.#settings;
    const inputFps = Math.round(framerateOf(this.#rate.sink.caps).valueOf() * 1000) / 1000;
    return { ...settings, fps: fps || inputFps || NOMINAL_FPS, referenceTime: String(referenceTime) };
  }

  save(): SavedAction[] {
    const { referenceTime, ...settings } = this.#settings;
    return [
      { action: 'configure', params: settings },
      ...(referenceTime ? [{ action: 'gopReferenceTime', params: { referenceTime } }] : []),
    ];
  }

  protected override createReader(): SinkPad {
    return this.#rate.sink;
  }

  #apply(): void {
    const { bitrate, fps, gop, lookahead, bframes, threads, preset } = this.#settings;
    this.#rate.set({ fps });
    this.#encoder.set({
      bitrate,
      keyIntMax: gop,
      rcLookahead: lookahead,
      bframes,
      threads,
      speedPreset: preset,
    });
  }

  #forceKeyframe(): void {
    void this.#encoder.sendUpstream({ type: 'force-keyframe' });
  }

  #keepGopTime(pts: number): void {
    const { gopTime, referenceTime } = this.#settings;
    if (gopTime === 0) return;
    const period = Math.floor((this.clock.epoch - referenceTime + this.baseTime + pts) / gopTime);
    if (period !== this.#period) this.#forceKeyframe();
    this.#period = period;
  }
}
