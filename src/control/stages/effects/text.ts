import { z } from 'zod';
import { type Font, MAX_TEXT_LENGTH } from '../../../media/effects/draw-text.js';
import { drawTextPicture, type Rgba, type TextPicture } from '../../../media/effects/text-picture.js';
import type { SavedAction } from '../../stage.js';
import { type ActionHandlers, declareStage } from '../../stage-declaration.js';
import { LARGEST_CANVAS, RAW_VIDEO_PORT } from '../video/video-params.js';
import { StillStage } from './still-stage.js';

const FAMILIES = { sans: 'Sans', serif: 'Serif', mono: 'SansMono' } satisfies Record<string, Font['family']>;
const NAMED_COLORS: Readonly<Record<string, string>> = {
  transparent: '#00000000',
  black: '#000000',
  white: '#ffffff',
  red: '#ff0000',
  green: '#008000',
  blue: '#0000ff',
  yellow: '#ffff00',
};
const COLOR_NAMES = Object.keys(NAMED_COLORS);

const color = z
  .string()
  .regex(
    new RegExp(`^(#[\\da-f]{6}([\\da-f]{2})?|${COLOR_NAMES.join('|')})$`, 'i'),
    `must be #rrggbb, #rrggbbaa or one of ${COLOR_NAMES.join(', ')}`,
  )
  .optional();

function rgbaOf(text: string): Rgba {
  const bytes = Buffer.from((NAMED_COLORS[text.toLowerCase()] ?? text).slice(1), 'hex');
  const [red = 0, green = 0, blue = 0, alpha = 255] = bytes;
  return [red, green, blue, alpha];
}

const side = (most: number) =>
  z.int().min(0).max(most).optional().describe("The picture's, in pixels; 0 fits the text");

const declaration = declareStage({
  type: 'text',
  description: 'Gives a picture of a text, with alpha, for a mixer channel',
  writers: RAW_VIDEO_PORT,
  actions: {
    configure: {
      description: 'Changes any of its settings, also on air',
      params: z.object({
        text: z
          .string()
          .max(MAX_TEXT_LENGTH)
          .optional()
          .describe('Drawn as typed; it may have several lines'),
        size: z.number().min(4).max(1000).optional().describe("The font's, in pixels"),
        color: color.describe('As #rrggbb or #rrggbbaa, or a plain name such as white'),
        background: color.describe('The same, or transparent'),
        font: z.enum(['sans', 'serif', 'mono']).optional().describe('Which DejaVu font'),
        bold: z.boolean().optional().describe('Use its bold style'),
        align: z.enum(['left', 'center', 'right']).optional().describe('Where lines stand in the picture'),
        width: side(LARGEST_CANVAS.width),
        height: side(LARGEST_CANVAS.height),
      }),
    },
  },
});

export class TextStage extends StillStage {
  static override readonly stageDeclaration = declaration;
  readonly #settings = {
    text: '',
    size: 48,
    color: 'white',
    background: 'transparent',
    font: 'sans' as keyof typeof FAMILIES,
    bold: false,
    align: 'center' as TextPicture['align'],
    width: 0,
    height: 0,
  };

  readonly actions: ActionHandlers<typeof declaration> = {
    configure: async (params, change) => {
      const { size, color, background, font, bold, ...layout } = change.assign(this.#settings, params);
      const look = {
        font: { family: FAMILIES[font] as Font['family'], bold, italic: false, size },
        color: rgbaOf(color),
        // Without a text there is nothing for a background to stand behind.
        background: rgbaOf(layout.text ? background : 'transparent'),
      };
      this.show(await drawTextPicture({ ...layout, ...look }, LARGEST_CANVAS), change);
    },
  };

  describe(): Record<string, unknown> {
    return { ...this.#settings, picture: { ...this.pictureSize } };
  }

  save(): SavedAction[] {
    return [{ action: 'configure', params: { ...this.#settings } }];
  }
}
