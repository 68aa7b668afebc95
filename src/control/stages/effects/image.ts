import { z } from 'zod';
import { readPicture } from '../../../media/video/picture-file.js';
import type { SavedAction } from '../../stage.js';
import { type ActionHandlers, declareStage } from '../../stage-declaration.js';
import { LARGEST_CANVAS, RAW_VIDEO_PORT } from '../video/video-params.js';
import { StillStage } from './still-stage.js';

const declaration = declareStage({
  type: 'image',
  description: 'Gives the picture in a file, with its alpha, for a mixer channel',
  writers: RAW_VIDEO_PORT,
  actions: {
    configure: {
      description: 'Reads a file, also on air. The same name reads it again',
      params: z.object({
        file: z
          .string()
          .min(1)
          .max(4096)
          .optional()
          .describe('A PNG, JPEG, WebP, GIF or BMP in the media root'),
      }),
    },
  },
});

export class ImageStage extends StillStage {
  static override readonly stageDeclaration = declaration;
  readonly #settings = { file: '' };

  readonly actions: ActionHandlers<typeof declaration> = {
    configure: async ({ file }, change) => {
      if (file === undefined) return;
      this.show(await readPicture(this.context.mediaRoot.resolve(file), LARGEST_CANVAS), change);
      change.assign(this.#settings, { file });
    },
  };

  describe(): Record<string, unknown> {
    return { ...this.#settings, picture: { ...this.pictureSize } };
  }

  save(): SavedAction[] {
    return [{ action: 'configure', params: { file: this.#settings.file || undefined } }];
  }
}
