import { z } from 'zod';
import type { SinkPad } from '../../../core/pads/sink-pad.js';
import { AudioMixer, type AudioMixerPad } from '../../../elements/audio/index.js';
import { CapsFilter } from '../../../elements/flow/index.js';
import { rawAudioCaps } from '../../../media/audio/caps.js';
import { floatPlanes } from '../../../media/audio/format.js';
import type { Change } from '../../change.js';
import { type SavedAction, Stage } from '../../stage.js';
import type { StageContext } from '../../stage-context.js';
import { type ActionHandlers, declareStage } from '../../stage-declaration.js';

const FORMAT = floatPlanes(48_000, 2);
const MAX_CHANNELS = 64;
/** Covers the jitter of a local network and a busy event loop. */
const LATENCY_NS = 100e6;
const BLOCK_NS = 20e6;

const id = z.int().min(0).describe('The channel, which is its reader id');
const gain = z.number().min(0).max(10).describe('Linear: 1 changes nothing, and 0 is silence');

const declaration = declareStage({
  type: 'audioMixer',
  description: 'Mixes sound of any rate and layout to 48 kHz stereo, and limits instead of clipping',
  readers: { caps: 'audio/x-raw', max: MAX_CHANNELS },
  writers: { caps: 'audio/x-raw', max: 1 },
  actions: {
    changeMasterGain: { description: 'Sets the gain of the mix', params: z.object({ gain }) },
    changeChannelGain: { description: 'Sets the gain of one input', params: z.object({ id, gain }) },
    muteChannel: { description: 'Sets the gain of one input to 0', params: z.object({ id }) },
    soloChannel: {
      description: 'Sets the gain of every other input to 0, and that of this one to 1 if it was 0',
      params: z.object({ id }),
    },
    muteMaster: { description: 'Sets the gain of the mix to 0', params: z.object({}) },
  },
});

export class AudioMixerStage extends Stage {
  static override readonly stageDeclaration = declaration;
  readonly #mixer = new AudioMixer({
    forceLive: true,
    limit: true,
    latency: LATENCY_NS,
    outputBufferDuration: BLOCK_NS,
  });
  /** Of every channel that has a path, or was set ahead of its path. */
  readonly #gains = new Map<number, number>();
  readonly #pads = new Map<number, AudioMixerPad>();

  readonly actions: ActionHandlers<typeof declaration> = {
    changeMasterGain: ({ gain }, change) => change.onSwap(() => this.#mixer.set({ volume: gain })),
    muteMaster: (_params, change) => change.onSwap(() => this.#mixer.set({ volume: 0 })),
    changeChannelGain: ({ id, gain }, change) =>
      this.#changeChannel(id, change, () => this.#setGain(id, gain)),
    muteChannel: ({ id }, change) => this.#changeChannel(id, change, () => this.#setGain(id, 0)),
    soloChannel: ({ id }, change) =>
      this.#changeChannel(id, change, () => {
        for (const other of this.#gains.keys()) if (other !== id) this.#setGain(other, 0);
        this.#setGain(id, this.#gains.get(id) || 1);
      }),
  };

  constructor(id: number, context: StageContext) {
    super(id, context);
    const form = new CapsFilter({ caps: rawAudioCaps(FORMAT) });
    this.add(this.#mixer, form);
    this.#mixer.link(form).src.link(this.writerPad());
  }

  describe(): Record<string, unknown> {
    const gains = [...this.#gains].map(([id, gain]) => {
      const addedDelay = Math.round(this.#pads.get(id)?.addedDelay ?? 0);
      return addedDelay > 0 ? { id, gain, addedDelay } : { id, gain };
    });
    return {
      channels: FORMAT.channels,
      sampleRate: FORMAT.rate,
      sampleFormat: 'fltp',
      maxChannels: MAX_CHANNELS,
      masterGain: this.#mixer.properties.volume,
      gains,
    };
  }

  save(): SavedAction[] {
    return [
      { action: 'changeMasterGain', params: { gain: this.#mixer.properties.volume } },
      ...[...this.#gains].map(([id, gain]) => ({ action: 'changeChannelGain', params: { id, gain } })),
    ];
  }

  override checkpoint(): () => void {
    const gains = new Map(this.#gains);
    return () => {
      this.#gains.clear();
      for (const [id, gain] of gains) this.#setGain(id, gain);
    };
  }

  protected override createReader(id: number): SinkPad {
    const pad = this.#mixer.requestPad('sink_%u') as AudioMixerPad;
    this.#pads.set(id, pad);
    this.#setGain(id, this.#gains.get(id) ?? 1);
    return pad;
  }

  protected override destroyReader(id: number, pad: SinkPad): void {
    this.#mixer.releasePad(pad);
    this.#pads.delete(id);
    this.#gains.delete(id);
  }

  /** Readers come and go in the swap, so gains change there too and keep their order with them. */
  #changeChannel(id: number, change: Change, swap: () => void): void {
    if (!this.#gains.has(id) && this.#gains.size >= MAX_CHANNELS) {
      throw new Error(`there is no channel ${id}, and all ${MAX_CHANNELS} channels are taken`);
    }
    change.onRewire(() => {
      change.onRollback(this.checkpoint());
      swap();
    });
  }

  #setGain(id: number, gain: number): void {
    this.#gains.set(id, gain);
    this.#pads.get(id)?.set({ volume: gain });
  }
}
