import { z } from 'zod';
import { Caps } from '../../../core/caps/index.js';
import { AudioTestSrc } from '../../../elements/audio/index.js';
import { CapsFilter } from '../../../elements/flow/index.js';
import { VideoTestSrc } from '../../../elements/video/index.js';
import { PATTERN_NAMES, type PatternName } from '../../../media/video/patterns.js';
import { type SavedAction, Stage } from '../../stage.js';
import type { StageContext } from '../../stage-context.js';
import { type ActionHandlers, declareStage } from '../../stage-declaration.js';
import { capsOfFormat, formatParams } from './video-params.js';

const VIDEO_WRITER = 0;
const AUDIO_WRITER = 1;
/** Several tones must fit in a mix without reaching its limiter. */
const TONE_VOLUME = 0.2;

const color = z
  .string()
  .regex(/^#[\da-f]{6}$/i, 'must be a colour such as #ff8000')
  .optional();
const argbOf = (text: string): number => Number.parseInt(text.replace('#', 'ff'), 16);

const declaration = declareStage({
  type: 'testSource',
  description: 'Makes a test picture on writer 0 and a tone on writer 1',
  // Each draws its pictures on the event loop.
  most: 128,
  writers: { caps: 'video/x-raw; audio/x-raw', max: 2 },
  actions: {
    configure: {
      description: 'Changes any of its settings, also on air',
      params: z.object({
        pattern: z.enum(PATTERN_NAMES).optional().describe('What to draw'),
        foreground: color.describe('The colour of solid-color and of shapes, as #rrggbb'),
        background: color.describe('The colour behind shapes, as #rrggbb'),
        speed: z.int().min(-1000).max(1000).optional().describe('Scrolls left by so many pixels a frame'),
        ...formatParams,
        frequency: z.number().min(0).max(20_000).optional().describe('The tone, in Hz; 0 for silence'),
      }),
    },
  },
});

export class TestSourceStage extends Stage {
  static override readonly stageDeclaration = declaration;
  readonly #settings = {
    pattern: 'smpte' as PatternName,
    foreground: '#ffffff',
    background: '#000000',
    speed: 0,
    width: 1280,
    height: 720,
    fps: 25,
    frequency: 440,
  };
  readonly #picture = new VideoTestSrc({ isLive: true });
  readonly #format = new CapsFilter();
  readonly #tone = new AudioTestSrc({ isLive: true, volume: TONE_VOLUME });

  readonly actions: ActionHandlers<typeof declaration> = {
    configure: (params, change) => {
      change.assign(this.#settings, params);
      change.onSwap(() => this.#apply());
    },
  };

  constructor(id: number, context: StageContext) {
    super(id, context);
    const stereo = new CapsFilter({ caps: 'audio/x-raw, rate=48000, channels=2' });
    this.add(this.#picture, this.#format, this.#tone, stereo);
    this.#picture.link(this.#format).src.link(this.writerPad(VIDEO_WRITER));
    this.#tone.link(stereo).src.link(this.writerPad(AUDIO_WRITER));
    this.#apply();
  }

  describe(): Record<string, unknown> {
    return { ...this.#settings };
  }

  save(): SavedAction[] {
    return [{ action: 'configure', params: { ...this.#settings } }];
  }

  override writerCaps(id: number): Caps {
    if (id === VIDEO_WRITER) return Caps.of('video/x-raw');
    if (id === AUDIO_WRITER) return Caps.of('audio/x-raw');
    throw new Error(`${this.label} has no writer ${id}: ${VIDEO_WRITER} is video and ${AUDIO_WRITER} audio`);
  }

  #apply(): void {
    const { pattern, foreground, background, speed, frequency } = this.#settings;
    this.#picture.set({
      pattern,
      foregroundColor: argbOf(foreground),
      backgroundColor: argbOf(background),
      horizontalSpeed: speed,
    });
    this.#format.set({ caps: capsOfFormat(this.#settings) });
    this.#tone.set({ freq: frequency, wave: frequency === 0 ? 'silence' : 'sine' });
  }
}
