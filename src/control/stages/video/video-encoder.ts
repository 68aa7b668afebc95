import { availableParallelism } from 'node:os';
import { z } from 'zod';
import { MediaBuffer } from '../../../core/buffer.js';
import { Caps } from '../../../core/caps/index.js';
import { linkChain } from '../../../core/linking.js';
import type { SinkPad } from '../../../core/pads/sink-pad.js';
import { CapsFilter } from '../../../elements/flow/index.js';
import { VideoConvertScale, VideoEncode } from '../../../elements/video/index.js';
import { LIVE_CODECS, type LiveEncoding, liveSettings } from '../../../elements/video/video-encode.js';
import { codecCaps } from '../../../media/codec-caps.js';
import { aspectFraction, framerateOf, pictureOfCaps, SOURCE_SIZE } from '../../../media/video/caps.js';
import { VideoEncoder } from '../../../media/video/encoder.js';
import { type SavedAction, Stage } from '../../stage.js';
import type { StageContext } from '../../stage-context.js';
import { type ActionHandlers, declareStage } from '../../stage-declaration.js';
import { checkCodecChoice } from '../codec-choice.js';
import { fpsOrInputs, liveVideoRate, RAW_VIDEO_PORT } from './video-params.js';

/** What the protocol reports while neither `fps` nor an input says otherwise. */
const NOMINAL_FPS = 25;
/** The codecs take more formats than players do. */
const PLAYABLE = Caps.of('video/x-raw', { format: 'I420' });
const NOMINAL_INPUT = PLAYABLE.with({ width: 320, height: 180 });

const fieldOf = (caps: Caps, name: string): string | undefined => caps.structures[0]?.get(name)?.toString();
const hasSourceSize = (caps: Caps): boolean => fieldOf(caps, SOURCE_SIZE) !== undefined;
const differ = (a: Caps, b: Caps, name: string): boolean => fieldOf(a, name) !== fieldOf(b, name);

function setting<K extends keyof LiveEncoding>(name: K) {
  const property = VideoEncode.declaration.properties[name];
  const schema = property.unwrap() as unknown as z.ZodType<LiveEncoding[K]>;
  return schema.optional().describe(property.description ?? name);
}

const CODEC_NAMES = Object.keys(LIVE_CODECS) as LiveEncoding['codec'][];
const capsOf = (codec: LiveEncoding['codec']): Caps => codecCaps(LIVE_CODECS[codec]);

const declaration = declareStage({
  type: 'videoEncoder',
  description: 'Encodes video of any size and pixel format',
  readers: RAW_VIDEO_PORT,
  writers: {
    caps: CODEC_NAMES.map(capsOf).join('; '),
    max: 1,
  },
  actions: {
    configure: {
      description: 'Changes any of its settings, also on air',
      params: z.object({
        codec: setting('codec'),
        bitrate: setting('bitrate'),
        fps: fpsOrInputs,
        gop: setting('gop'),
        gopTime: z.int().min(0).optional().describe('Also make a keyframe every so many µs; 0 for none'),
        lookahead: setting('lookahead'),
        bframes: setting('bframes'),
        threads: setting('threads'),
        preset: setting('preset'),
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
    codec: 'h264' as LiveEncoding['codec'],
    bitrate: 2000,
    fps: 0,
    gop: 25,
    gopTime: 0,
    lookahead: 0,
    bframes: 0,
    threads: Math.min(4, availableParallelism()),
    preset: 'ultrafast' as LiveEncoding['preset'],
    annexb: true,
    referenceTime: 0,
  };
  readonly #rate = liveVideoRate();
  readonly #format = new CapsFilter({ caps: PLAYABLE });
  readonly #encoder = new VideoEncode({ qos: true });
  /** The last caps that came over the present path. */
  #input: Caps | undefined;
  /** The number of the `gopTime` period that the last frame was in. */
  #period: number | undefined;

  readonly actions: ActionHandlers<typeof declaration> = {
    configure: async (params, change) => {
      const before = { ...this.#settings };
      const after = change.assign(this.#settings, params);
      const fallible = ['codec', 'lookahead', 'bframes', 'preset'] as const;
      if (fallible.some((name) => after[name] !== before[name])) await this.#tryOut();
      change.onSwap(() => this.#apply());
    },
    forceIntra: (_params, change) => change.onSwap(() => this.#forceKeyframe()),
    gopReferenceTime: (params, change) => void change.assign(this.#settings, params),
  };

  constructor(id: number, context: StageContext) {
    super(id, context);
    const chain = [this.#rate, new VideoConvertScale(), this.#format, this.#encoder] as const;
    this.add(...chain);
    linkChain(...chain);
    this.#encoder.src.link(this.writerPad());
    this.#rate.sink.addProbe((item) => {
      if (!(item instanceof MediaBuffer) && item.type === 'caps') this.#keepSize(item.caps);
    });
    this.#encoder.sink.addProbe((item) => {
      if (item instanceof MediaBuffer && item.pts !== undefined) this.#keepGopTime(item.pts);
      return undefined;
    });
    this.#apply();
  }

  describe(): Record<string, unknown> {
    const { fps, referenceTime, ...settings } = this.#settings;
    const inputFps = Math.round(framerateOf(this.#rate.sink.caps).valueOf() * 1000) / 1000;
    return {
      ...settings,
      fps: fps || inputFps || NOMINAL_FPS,
      referenceTime: String(referenceTime),
      skippedFrames: this.#encoder.skipped,
    };
  }

  save(): SavedAction[] {
    const { referenceTime, ...settings } = this.#settings;
    return [
      { action: 'configure', params: settings },
      ...(referenceTime ? [{ action: 'gopReferenceTime', params: { referenceTime } }] : []),
    ];
  }

  override writerCaps(): Caps {
    return capsOf(this.#settings.codec);
  }

  protected override createReader(): SinkPad {
    this.#format.set({ caps: PLAYABLE });
    this.#input = undefined;
    return this.#rate.sink;
  }

  #apply(): void {
    const { codec, bitrate, fps, gop, lookahead, bframes, threads, preset } = this.#settings;
    this.#rate.set({ fps });
    this.#encoder.set({ codec, bitrate, gop, lookahead, bframes, threads, preset });
  }

  /** Throws unless the paths take the codec, and the codec opens with these settings. */
  async #tryOut(): Promise<void> {
    checkCodecChoice(this, this.#settings.codec, CODEC_NAMES, capsOf);
    const input = this.#encoder.sink.caps ?? NOMINAL_INPUT;
    const trial = await VideoEncoder.open(
      liveSettings(this.#settings),
      pictureOfCaps(input),
      framerateOf(input),
    );
    trial.close();
  }

  /** Viewers and files keep their picture size when a camera changes its own. Any other change was asked for. */
  #keepSize(input: Caps): void {
    const [before, output] = [this.#input, this.#encoder.sink.caps];
    this.#input = input;
    if (!before || !output || !hasSourceSize(before) || !hasSourceSize(input)) {
      this.#format.set({ caps: PLAYABLE });
    } else if (differ(before, input, SOURCE_SIZE)) {
      const { width, height, pixelAspectRatio } = pictureOfCaps(output);
      const aspect = aspectFraction(pixelAspectRatio);
      this.#format.set({ caps: PLAYABLE.with({ width, height, 'pixel-aspect-ratio': aspect }) });
    } else if (differ(before, input, 'width') || differ(before, input, 'height')) {
      this.#format.set({ caps: PLAYABLE });
    }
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
