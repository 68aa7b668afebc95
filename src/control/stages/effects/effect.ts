import { z } from 'zod';
import { Caps } from '../../../core/caps/index.js';
import type { Element } from '../../../core/element.js';
import { asError } from '../../../core/errors.js';
import type { SinkPad } from '../../../core/pads/sink-pad.js';
import { AudioConvert } from '../../../elements/audio/index.js';
import { Identity } from '../../../elements/flow/index.js';
import { VideoConvertScale } from '../../../elements/video/index.js';
import { SingleFilterManager } from '../../../filters/filter-manager.js';
import { makeFilter } from '../../../filters/helpers.js';
import { GnomeEffectFilter } from '../../../filters/stock/gnome-effect-filter.js';
import type { Medium } from '../../../media/effects/safe-filters.js';
import { Refusal } from '../../failure.js';
import { type SavedAction, Stage } from '../../stage.js';
import type { StageContext } from '../../stage-context.js';
import { type ActionHandlers, declareStage } from '../../stage-declaration.js';
import { buildEffect } from './effect-description.js';
import { tryEffect } from './effect-trial.js';

const RAW_PORT = { caps: 'video/x-raw; audio/x-raw', max: 1 };

const declaration = declareStage({
  type: 'effect',
  description: 'Runs an effect on video or sound. Without one it passes frames on',
  readers: RAW_PORT,
  writers: RAW_PORT,
  actions: {
    configure: {
      description: 'Sets the effect from `description` or from `file`. On air, no frame is lost',
      params: z.object({
        description: z
          .string()
          .max(8192)
          .optional()
          .describe('Effect elements in launch syntax, such as `videobalance saturation=0`; empty for none'),
        file: z.string().min(1).max(4096).optional().describe('A GNOME `.effect` file in the media root'),
      }),
    },
  },
});

/** The elements of an effect, behind a converter for whatever caps it asks for. */
function elementsOf(description: string): { readonly elements: Element[]; readonly medium: Medium } {
  const { bin, medium } = buildEffect(description);
  return { elements: [medium === 'video' ? new VideoConvertScale() : new AudioConvert(), bin], medium };
}

export class EffectStage extends Stage {
  static override readonly stageDeclaration = declaration;
  readonly #settings = { description: '', file: '', caps: Caps.parse(RAW_PORT.caps) };
  readonly #entrance = new Identity();
  readonly #effects = new SingleFilterManager();

  readonly actions: ActionHandlers<typeof declaration> = {
    configure: async ({ description: typed, file }, change) => {
      if (typed && file)
        throw new Refusal('invalid', 'give description or file, not both', ['params', 'file']);
      const loaded = file ? await GnomeEffectFilter.load(this.context.mediaRoot.resolve(file)) : undefined;
      const description = loaded?.description ?? typed;
      if (description === undefined) return;
      const caps = await this.#check(description).catch((thrown) => {
        const field = file ? 'file' : 'description';
        throw new Refusal('invalid', `${file ?? field}: ${asError(thrown).message}`, ['params', field]);
      });
      change.assign(this.#settings, { description, file: file ?? '', caps });
      change.onSwap(() => {
        const swapped = this.#swapIn(description);
        change.onRelease(() => swapped);
      });
    },
  };

  constructor(id: number, context: StageContext) {
    super(id, context);
    this.add(this.#entrance);
    // The trial has done that, and a check here would name pads where the trial names the cause.
    this.#effects.checksCaps = false;
    this.#effects.on('filter-failed', (_filter, error) => this.#reportFailure(error));
  }

  describe(): Record<string, unknown> {
    const { description, file } = this.#settings;
    return { description, file, active: this.#effects.list().length > 0 };
  }

  save(): SavedAction[] {
    const { description, file } = this.#settings;
    return [{ action: 'configure', params: file ? { file } : { description } }];
  }

  override readerCaps(): Caps {
    return this.#settings.caps;
  }

  override writerCaps(): Caps {
    return this.#settings.caps;
  }

  protected override async onOpen(): Promise<void> {
    (await this.#effects.apply(this, this.#entrance.src)).link(this.writerPad());
  }

  protected override createReader(): SinkPad {
    return this.#entrance.sink;
  }

  /** Throws unless the effect is allowed and runs on the present input. Returns what it takes. */
  async #check(description: string): Promise<Caps> {
    if (!description.trim()) return Caps.parse(RAW_PORT.caps);
    const { elements, medium } = elementsOf(description);
    const taken = Caps.of(`${medium}/x-raw`);
    const input = this.readerIds.length > 0 ? this.#entrance.sink.caps : undefined;
    if (input && !input.canIntersect(taken)) throw new Error(`it is for ${medium}, and the input is not`);
    if (input) await tryEffect(elements, input);
    return taken;
  }

  async #swapIn(description: string): Promise<void> {
    const filter = makeFilter('the effect', (site) => {
      for (const element of elementsOf(description).elements) site.add(element);
    });
    const next = description.trim() ? filter : undefined;
    this.post({ type: 'recovered' });
    await this.#effects
      .editAt(() => this.#effects.list()[0] ?? (next && 0), next)
      .catch((thrown) => this.#reportFailure(asError(thrown)));
  }

  #reportFailure({ message }: Error): void {
    this.post({
      type: 'warning',
      text: `the effect is off until it is configured again: ${message}`,
      lasting: true,
    });
  }
}
