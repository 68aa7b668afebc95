import { z } from 'zod';
import { MediaBuffer } from '../../../core/buffer.js';
import type { Caps } from '../../../core/caps/index.js';
import { SECOND } from '../../../core/clock.js';
import type { SinkPad } from '../../../core/pads/sink-pad.js';
import { type Region, VideoRegion } from '../../../elements/effects/video-region.js';
import { Tee } from '../../../elements/flow/index.js';
import { type SavedAction, Stage } from '../../stage.js';
import type { StageContext } from '../../stage-context.js';
import { type ActionHandlers, declareStage } from '../../stage-declaration.js';
import { liveVideoRate, RAW_VIDEO_PORT } from '../video/video-params.js';

const MAX_CROPS = 64;
const [SHORTEST_FRAME, LONGEST_FRAME] = [4000, 100 * SECOND];
const WHOLE: Region = { x: 0, y: 0, width: 0, height: 0, degree: 0 };

/** One that is left out keeps its value. */
function param(name: keyof Region) {
  const property = VideoRegion.declaration.properties[name];
  return property
    .unwrap()
    .optional()
    .describe(property.description ?? '');
}

const declaration = declareStage({
  type: 'videoSplitter',
  description: 'Cuts video into rectangles, one for each writer',
  readers: RAW_VIDEO_PORT,
  writers: { ...RAW_VIDEO_PORT, max: MAX_CROPS },
  actions: {
    configCrop: {
      description: 'Sets one rectangle, before or after its path is made. A new one is the whole picture',
      params: z.object({
        id: z.int().min(0).describe('The crop, which is its writer id'),
        x: param('x'),
        y: param('y'),
        width: param('width'),
        height: param('height'),
        degree: param('degree'),
      }),
    },
    configure: {
      description: 'Sets the frame rate of all crops',
      params: z.object({
        fTime: z
          .number()
          .max(LONGEST_FRAME)
          .refine(
            (time) => time === 0 || time >= SHORTEST_FRAME,
            `must be 0, or at least ${SHORTEST_FRAME} µs`,
          )
          .optional()
          .describe("Microseconds between frames; 0 keeps the input's"),
      }),
    },
  },
});

export class VideoSplitterStage extends Stage {
  static override readonly stageDeclaration = declaration;
  readonly #settings = { fTime: 0 };
  readonly #rate = liveVideoRate();
  readonly #tee = new Tee({ independent: true });
  readonly #crops = new Map<number, Region>();
  readonly #cutters = new Map<number, VideoRegion>();

  readonly actions: ActionHandlers<typeof declaration> = {
    configCrop: ({ id, ...params }, change) => {
      this.writerCaps(id);
      const crop = change.put(this.#crops, id, change.assign({ ...(this.#crops.get(id) ?? WHOLE) }, params));
      change.onSwap(() => this.#cutter(id).set(crop));
    },
    configure: (params, change) => {
      const { fTime } = change.assign(this.#settings, params);
      change.onSwap(() => this.#rate.set({ fps: fTime && SECOND / fTime }));
    },
  };

  constructor(id: number, context: StageContext) {
    super(id, context);
    this.add(this.#rate, this.#tee);
    this.#rate.link(this.#tee);
  }

  describe(): Record<string, unknown> {
    return { frameTime: this.#settings.fTime, crops: this.#listCrops() };
  }

  save(): SavedAction[] {
    return [
      { action: 'configure', params: { ...this.#settings } },
      ...this.#listCrops().map((params) => ({ action: 'configCrop', params })),
    ];
  }

  /** Those without a path come first, so that paths with writer -1 get one each. */
  override writerIds(): number[] {
    return [...this.#crops.keys()].sort((a, b) => Number(this.#isUsed(a)) - Number(this.#isUsed(b)));
  }

  override writerCaps(id: number): Caps {
    if (this.#crops.has(id) || this.#crops.size < MAX_CROPS) return super.writerCaps(id);
    throw new Error(`there is no crop ${id}, and all ${MAX_CROPS} crops are taken`);
  }

  override writerConnected(id: number): void {
    if (!this.#crops.has(id)) this.#crops.set(id, WHOLE);
    this.#cutter(id);
  }

  protected override createReader(): SinkPad {
    return this.#rate.sink;
  }

  #listCrops(): object[] {
    return [...this.#crops].map(([id, crop]) => ({ id, ...crop }));
  }

  #isUsed(id: number): boolean {
    return (this.#cutters.get(id)?.src.peer?.parent?.srcPads.length ?? 0) > 0;
  }

  #cutter(id: number): VideoRegion {
    const existing = this.#cutters.get(id);
    if (existing) return existing;
    const cutter = new VideoRegion({ name: `crop_${id}` });
    this.#cutters.set(id, cutter);
    this.add(cutter);
    cutter.sink.addProbe((item) => (item instanceof MediaBuffer && !this.#isUsed(id) ? 'drop' : undefined));
    cutter.src.link(this.writerPad(id));
    void cutter.syncStateWithParent().then(() => this.#tee.requestPad().link(cutter.sink));
    return cutter;
  }
}
