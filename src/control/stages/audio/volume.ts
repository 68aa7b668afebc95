import { z } from 'zod';
import type { SinkPad } from '../../../core/pads/sink-pad.js';
import { Volume } from '../../../elements/audio/index.js';
import { type SavedAction, Stage } from '../../stage.js';
import type { StageContext } from '../../stage-context.js';
import { type ActionHandlers, declareStage } from '../../stage-declaration.js';

const declaration = declareStage({
  type: 'volume',
  description: 'Makes sound louder or softer, without clicks',
  readers: { caps: 'audio/x-raw', max: 1 },
  writers: { caps: 'audio/x-raw', max: 1 },
  actions: {
    configure: {
      description: 'Changes any of its settings, also on air',
      params: z.object({
        volume: z.number().min(0).max(10).optional().describe('A linear factor; 1 changes nothing'),
        mute: z.boolean().optional().describe('Give silence'),
      }),
    },
  },
});

export class VolumeStage extends Stage {
  static override readonly stageDeclaration = declaration;
  readonly #volume = new Volume();
  readonly #settings = { ...this.#volume.properties };

  readonly actions: ActionHandlers<typeof declaration> = {
    configure: (params, change) => {
      change.assign(this.#settings, params);
      change.onSwap(() => this.#volume.set(this.#settings));
    },
  };

  constructor(id: number, context: StageContext) {
    super(id, context);
    this.add(this.#volume);
    this.#volume.src.link(this.writerPad());
  }

  describe(): Record<string, unknown> {
    return { ...this.#settings };
  }

  save(): SavedAction[] {
    return [{ action: 'configure', params: { ...this.#settings } }];
  }

  protected override createReader(): SinkPad {
    return this.#volume.sink;
  }
}
