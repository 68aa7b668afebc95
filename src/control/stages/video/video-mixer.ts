import { z } from 'zod';
import type { SinkPad } from '../../../core/pads/sink-pad.js';
import { CapsFilter } from '../../../elements/flow/index.js';
import { type Transition, transitionSchema } from '../../../elements/video/glide.js';
import { Compositor, type CompositorPad } from '../../../elements/video/index.js';
import { type SavedAction, Stage } from '../../stage.js';
import type { StageContext } from '../../stage-context.js';
import { type ActionHandlers, declareStage } from '../../stage-declaration.js';
import { capsOfFormat, formatParams, RAW_VIDEO_PORT } from './video-params.js';

const MAX_CHANNELS = 64;
/** Time for a picture to be decoded after it has arrived. */
const LATENCY_NS = 20e6;

const SIZING_POLICIES = {
  stretch: 'none',
  contain: 'keep-aspect-ratio',
  cover: 'keep-aspect-ratio-with-crop',
} as const;
type Fit = keyof typeof SIZING_POLICIES;

const NEW_CHANNEL = {
  x: 0,
  y: 0,
  width: 1,
  height: 1,
  layer: 0,
  opacity: 1,
  enabled: false,
  fit: 'stretch' as Fit,
};
type Channel = typeof NEW_CHANNEL;

const position = (edge: string) =>
  z.number().min(-10).max(10).optional().describe(`Its ${edge} edge, as a fraction of the canvas`);
const extent = z.number().min(0).max(10).optional().describe('As a fraction of the canvas');

const declaration = declareStage({
  type: 'videoMixer',
  description: 'Mixes video of any size, format and rate on one canvas, at a steady frame rate',
  // Each has a thread of about 13 MB.
  most: 128,
  readers: { ...RAW_VIDEO_PORT, max: MAX_CHANNELS },
  writers: RAW_VIDEO_PORT,
  actions: {
    configure: {
      description: 'Changes the canvas, also on air',
      params: z.object({
        ...formatParams,
        background: Compositor.declaration.properties.background
          .unwrap()
          .optional()
          .describe('What shows where no channel does: black, white, checker or #rrggbb'),
      }),
    },
    configChannel: {
      description:
        'Places one input, before or after its path is made. A new channel is full size and disabled',
      params: z.object({
        id: z.int().min(0).describe('The channel, which is its reader id'),
        x: position('left'),
        y: position('top'),
        width: extent,
        height: extent,
        layer: z.int().optional().describe('Higher is on top'),
        opacity: z.number().min(0).max(1).optional().describe('From 0 to 1'),
        enabled: z.boolean().optional().describe('Whether it shows'),
        fit: z
          .enum(Object.keys(SIZING_POLICIES) as [Fit, ...Fit[]])
          .optional()
          .describe('Stretch to the rectangle, fit inside it, or fill it by cropping'),
        transition: transitionSchema
          .optional()
          .describe(
            'Moves and fades to the new rectangle and opacity, from where they stand. With `enabled` it fades in or out',
          ),
      }),
    },
  },
});

export class VideoMixerStage extends Stage {
  static override readonly stageDeclaration = declaration;
  readonly #settings = { width: 1920, height: 1080, fps: 25, background: 'black' };
  readonly #compositor = new Compositor({
    forceLive: true,
    latency: LATENCY_NS,
    background: this.#settings.background,
  });
  readonly #format = new CapsFilter({ caps: capsOfFormat(this.#settings) });
  /** Every channel that has a path, or was set ahead of its path. */
  readonly #channels = new Map<number, Channel>();
  /** The same, without what a change has prepared but not yet swapped in. */
  readonly #shown = new Map<number, Channel>();
  readonly #pads = new Map<number, CompositorPad>();

  readonly actions: ActionHandlers<typeof declaration> = {
    configure: (params, change) => {
      const { background, ...format } = change.assign(this.#settings, params);
      change.onSwap(() => {
        this.#compositor.set({ background });
        this.#format.set({ caps: capsOfFormat(format) });
      });
    },
    configChannel: ({ id, transition, ...params }, change) => {
      if (!this.#channels.has(id) && this.#channels.size >= MAX_CHANNELS) {
        throw new Error(`there is no channel ${id}, and all ${MAX_CHANNELS} channels are taken`);
      }
      const channel = change.assign({ ...(this.#channels.get(id) ?? NEW_CHANNEL) }, params);
      change.put(this.#channels, id, channel);
      change.onRewire(() => {
        change.onRollback(this.checkpoint());
        // A path that went earlier in this change took its channel along.
        this.#channels.set(id, channel);
        this.#show(id, channel, transition);
      });
      change.onRelease(() => this.#compositor.wakeInputs());
    },
  };

  constructor(id: number, context: StageContext) {
    super(id, context);
    this.add(this.#compositor, this.#format);
    this.#compositor.link(this.#format).src.link(this.writerPad());
  }

  describe(): Record<string, unknown> {
    const channels = [...this.#channels].map(([id, channel]) => ({
      id,
      ...channel,
      ...(this.#pads.get(id)?.isMoving && { inTransition: true }),
    }));
    return {
      ...this.#settings,
      maxChannels: MAX_CHANNELS,
      skippedFrames: this.#compositor.skipped,
      channels,
    };
  }

  save(): SavedAction[] {
    return [
      { action: 'configure', params: { ...this.#settings } },
      ...[...this.#channels].map(([id, channel]) => ({
        action: 'configChannel',
        params: { id, ...channel },
      })),
    ];
  }

  override checkpoint(): () => void {
    const [channels, shown] = [new Map(this.#channels), new Map(this.#shown)];
    return () => {
      this.#channels.clear();
      for (const [id, channel] of channels) this.#channels.set(id, channel);
      for (const id of [...this.#shown.keys()]) if (!shown.has(id)) this.#shown.delete(id);
      for (const [id, channel] of shown) if (this.#shown.get(id) !== channel) this.#show(id, channel);
    };
  }

  override readerRewired(id: number, lastOldPts: number): void {
    this.#pads.get(id)?.expectEditAfter(lastOldPts);
  }

  protected override createReader(id: number): SinkPad {
    const pad = this.#compositor.requestPad();
    this.#pads.set(id, pad);
    if (!this.#channels.has(id)) this.#channels.set(id, NEW_CHANNEL);
    this.#show(id, this.#shown.get(id) ?? NEW_CHANNEL);
    return pad;
  }

  protected override destroyReader(id: number, pad: SinkPad): void {
    this.#compositor.releasePad(pad);
    this.#pads.delete(id);
    this.#channels.delete(id);
    this.#shown.delete(id);
  }

  #show(id: number, channel: Channel, transition?: Transition): void {
    const { layer, opacity, enabled, fit, ...region } = channel;
    this.#shown.set(id, channel);
    this.#pads.get(id)?.set({
      region,
      transition,
      zorder: layer,
      alpha: enabled ? opacity : 0,
      sizingPolicy: SIZING_POLICIES[fit],
    });
  }
}
