import { z } from 'zod';
import { LIVE_INPUTS } from '../../../elements/containers/outputs/live-mux-sink.js';
import { publishingTo } from '../../../elements/containers/outputs/publishing.js';
import { safeAddress } from '../../../protocols/address.js';
import type { SavedAction } from '../../stage.js';
import { type ActionHandlers, declareStage } from '../../stage-declaration.js';
import { MuxStage } from './mux-stage.js';

const declaration = declareStage({
  type: 'publisher',
  description: 'Pushes its readers to an RTMP or SRT address, and connects again when that fails',
  readers: { caps: LIVE_INPUTS.caps.toString(), max: 2 },
  actions: {
    configure: {
      description: 'Says where to send. A new `uri` takes over at the next keyframe.',
      params: z.object({
        uri: z
          .string()
          .max(4096)
          .optional()
          .describe('rtmp(s)://host/application/key, or srt://host:port. Empty: stop'),
      }),
    },
  },
});

export class PublisherStage extends MuxStage {
  static override readonly stageDeclaration = declaration;
  readonly #settings = { uri: '' };

  readonly actions: ActionHandlers<typeof declaration> = {
    configure: ({ uri }, change) => {
      if (uri === undefined || uri === this.#settings.uri) return;
      const destination = uri === '' ? undefined : publishingTo(uri);
      change.assign(this.#settings, { uri });
      change.onSwap(() => this.sink.setDestination(destination));
    },
  };

  describe(): Record<string, unknown> {
    const { output, bytes } = this.sink;
    return {
      uri: safeAddress(this.#settings.uri),
      connected: output !== undefined,
      bytes,
      readers: this.readerIds,
    };
  }

  save(): SavedAction[] {
    return [{ action: 'configure', params: { ...this.#settings } }];
  }
}
