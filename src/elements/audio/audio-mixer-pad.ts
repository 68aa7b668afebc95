import { z } from 'zod';
import { AggregatorPad } from '../../core/base/aggregator-pad.js';
import type { ValuesOf } from '../../core/graph-object.js';
import type { MixInput } from '../../media/audio/mixing/input.js';

export const gainProperties = {
  volume: z.number().min(0).max(10).default(1).describe('A linear gain; a change is ramped'),
  mute: z.boolean().default(false).describe('Silence it, and keep its volume'),
};

export type GainProperties = ValuesOf<typeof gainProperties>;

export function gainOf({ volume, mute }: GainProperties): number {
  return mute ? 0 : volume;
}

/** An input of `audiomixer`. */
export class AudioMixerPad extends AggregatorPad<GainProperties> {
  /** @internal Its sound, converted and placed. */
  input: MixInput | undefined;

  /** How long after its timestamps this input is played because it keeps coming late, in µs. */
  get addedDelay(): number {
    return this.input?.delay ?? 0;
  }

  override get isEmpty(): boolean {
    return super.isEmpty && !Number.isFinite(this.input?.end);
  }

  override reset(): void {
    super.reset();
    this.closeInput();
  }

  /** @internal */
  closeInput(): void {
    this.input?.close();
    this.input = undefined;
  }
}
