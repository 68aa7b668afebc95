import { relative } from 'node:path';
import { z } from 'zod';
import { SECOND } from '../../../core/clock.js';
import { LIVE_INPUTS } from '../../../elements/containers/outputs/live-mux-sink.js';
import { recordingTo } from '../../../elements/containers/outputs/recording.js';
import type { RecordingFile } from '../../../elements/containers/outputs/recording-file.js';
import type { Change } from '../../change.js';
import type { SavedAction } from '../../stage.js';
import { type ActionHandlers, declareStage } from '../../stage-declaration.js';
import { MuxStage } from './mux-stage.js';

const declaration = declareStage({
  type: 'recorder',
  description: 'Records its readers into one file, from a keyframe on. It never overwrites a file.',
  readers: { caps: LIVE_INPUTS.caps.toString(), max: 16 },
  actions: {
    configure: {
      description: 'Says where to record. A new `file` takes over at the next keyframe.',
      params: z.object({
        file: z
          .string()
          .max(4096)
          .optional()
          .describe('In the media root: .mp4, .mkv or .ts. A name that is taken gets a number. Empty: stop'),
        splitSeconds: z
          .number()
          .refine((seconds) => seconds === 0 || seconds >= 1, 'must be 0, or at least 1')
          .optional()
          .describe('Start another file at the first keyframe after this long. 0: never'),
      }),
    },
  },
});

export class RecorderStage extends MuxStage {
  static override readonly stageDeclaration = declaration;
  readonly #settings = { file: '', splitSeconds: 0 };

  readonly actions: ActionHandlers<typeof declaration> = {
    configure: ({ file, splitSeconds }, change) => {
      if (file !== undefined && file !== this.#settings.file) this.#recordTo(file, change);
      const settings = change.assign(this.#settings, { file, splitSeconds });
      change.onSwap(() => {
        this.sink.partDuration = settings.splitSeconds * SECOND || Number.POSITIVE_INFINITY;
      });
    },
  };

  describe(): Record<string, unknown> {
    const path = (this.sink.output?.stream as RecordingFile | undefined)?.path;
    return {
      ...this.#settings,
      recording: path !== undefined,
      currentFile: path && relative(this.context.mediaRoot.folder, path),
      bytes: this.sink.bytes,
      readers: this.readerIds,
    };
  }

  save(): SavedAction[] {
    return [{ action: 'configure', params: { ...this.#settings } }];
  }

  /** A folder that cannot be written shows in `health`, so that a restart without its disk brings back the rest. */
  #recordTo(file: string, change: Change): void {
    // A link that has the file's own name counts as a name that is taken.
    const locate = (): string => this.context.mediaRoot.resolveNew(file);
    if (file !== '') locate();
    const destination = file === '' ? undefined : recordingTo(file, locate);
    change.onSwap(() => this.sink.setDestination(destination));
  }
}
