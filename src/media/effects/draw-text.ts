import { createRequire } from 'node:module';
import { step } from './libav-chain.js';

export const MAX_TEXT_LENGTH = 4096;
/** Every glyph is kept as a bitmap, so memory grows with their number and area. */
const MAX_GLYPH_PIXELS = 64e6;

export interface Font {
  readonly family: 'Sans' | 'Serif' | 'SansMono';
  readonly bold: boolean;
  readonly italic: boolean;
  /** In pixels. */
  readonly size: number;
}

function fileOf({ family, bold, italic }: Font): string {
  const style = `${bold ? 'Bold' : ''}${italic ? (family === 'Serif' ? 'Italic' : 'Oblique') : ''}`;
  return createRequire(import.meta.url).resolve(
    `dejavu-fonts-ttf/ttf/DejaVu${family}${style && `-${style}`}.ttf`,
  );
}

/** The lines of a text, without control characters other than tabs. */
export const linesOf = (text: string): string[] =>
  text.split(/\r\n?|\n/).map((line) => line.replace(/(?!\t)\p{Cc}/gu, ''));

/** A `drawtext` step that draws `text` as typed. `options` are drawtext's, for place and colours. */
export function drawText(
  text: string,
  font: Font,
  options: Readonly<Record<string, string | number>>,
): string {
  const size = Math.max(1, Math.round(font.size));
  if (text.length * size ** 2 > MAX_GLYPH_PIXELS) {
    throw new RangeError(
      `${text.length} characters of ${size} pixels are too much to draw: use fewer or smaller ones`,
    );
  }
  return step('drawtext', {
    ...options,
    fontfile: fileOf(font),
    fontsize: size,
    y_align: 'font',
    expansion: 'none',
    text: linesOf(text).join('\n') || ' ',
  });
}
