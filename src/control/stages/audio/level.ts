import { z } from 'zod';
import { MILLISECOND, SECOND } from '../../../core/clock.js';
import type { SinkPad } from '../../../core/pads/sink-pad.js';
import { Level } from '../../../elements/audio/index.js';
import type { Levels } from '../../../media/audio/level-meter.js';
import { type SavedAction, Stage } from '../../stage.js';
import type { StageContext } from '../../stage-context.js';
import { type ActionHandlers, declareStage } from '../../stage-declaration.js';

const declaration = declareStage({
  type: 'level',
  description: 'Passes sound on, and gives the `rms` and `peak` of each channel in dB in its state',
  readers: { caps: 'audio/x-raw', max: 1 },
  writers: { caps: 'audio/x-raw', max: 1 },
  actions: {
    configure: {
      description: 'Changes its setting, also on air',
      params: z.object({
        interval: z.int().min(10).max(60_000).optional().describe('From one reading to the next, in ms'),
      }),
    },
  },
});

const rounded = (levels: readonly number[] = []): number[] => levels.map((db) => Math.round(db * 10) / 10);

export class LevelStage extends Stage {
  static override readonly stageDeclaration = declaration;
  readonly #level = new Level();
  readonly #settings = { interval: 100 };
  #last: { readonly levels: Levels; readonly until: number } | undefined;

  readonly actions: ActionHandlers<typeof declaration> = {
    configure: (params, change) => {
      const { interval } = change.assign(this.#settings, params);
      change.onSwap(() => this.#level.set({ interval: interval * MILLISECOND * 1000 }));
    },
  };

  constructor(id: number, context: StageContext) {
    super(id, context);
    this.add(this.#level);
    this.#level.src.link(this.writerPad());
    this.#level.on('level', (levels) => {
      this.#last = { levels, until: this.clock.now() + levels.duration + SECOND };
    });
  }

  /** A meter that gets no sound shows none, instead of standing still. */
  describe(): Record<string, unknown> {
    const levels = this.#last && this.clock.now() < this.#last.until ? this.#last.levels : undefined;
    return { ...this.#settings, rms: rounded(levels?.rms), peak: rounded(levels?.peak) };
  }

  save(): SavedAction[] {
    return [{ action: 'configure', params: { ...this.#settings } }];
  }

  protected override createReader(): SinkPad {
    return this.#level.sink;
  }
}
