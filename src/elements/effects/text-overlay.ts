import { z } from 'zod';
import { declareElement, type PropertiesOf } from '../../core/declaration.js';
import { drawText, type Font, MAX_TEXT_LENGTH } from '../../media/effects/draw-text.js';
import type { PictureFormat } from '../../media/video/format.js';
import { numberedEnum, VideoEffect, videoEffect } from './video-effect.js';

const DEFAULT_POINTS = 12;
const PIXELS_PER_POINT = 96 / 72;
/** The width at which `autoResize` leaves the font as it is. */
const PLAIN_WIDTH = 640;

const argb = (value: number) => z.int().min(0).max(0xffffffff).default(value);
const pixels = z.int().min(-100_000).max(100_000);
const part = z.number().min(0).max(1).default(0.5);
const anyPart = z.number().min(-100).max(100).default(0.5);

const declaration = declareElement({
  ...videoEffect,
  name: 'textoverlay',
  description: 'Draws text on the picture',
  differences:
    'Text is drawn as typed, without markup or wrapping, in DejaVu Sans, Serif or Mono. ' +
    'Its only input is the video, on the pad `sink`.',
  ignoredProperties: ['waitText', 'wrapMode'],
  properties: {
    text: z.string().max(MAX_TEXT_LENGTH).default('').describe('What to draw'),
    fontDesc: z
      .string()
      .max(200)
      .default('')
      .describe('Family, style and size in points or px, as in "Sans Bold 24"'),
    autoResize: z.boolean().default(true).describe('Scale the font with the picture, from a width of 640'),
    halignment: z
      .enum(['left', 'center', 'right', 'position', 'absolute'])
      .meta({ numbers: { left: 0, center: 1, right: 2, position: 4, absolute: 5 } })
      .default('center')
      .describe('Where it stands across'),
    valignment: numberedEnum(['baseline', 'bottom', 'top', 'position', 'center', 'absolute'])
      .default('baseline')
      .describe('Where it stands from top to bottom'),
    lineAlignment: numberedEnum(['left', 'center', 'right'])
      .default('center')
      .describe('How its lines line up'),
    xpad: pixels.min(0).default(25).describe('The distance from the left or right edge, in pixels'),
    ypad: pixels.min(0).default(25).describe('The distance from the top or bottom edge, in pixels'),
    deltax: pixels.default(0).describe('Moves it to the right, in pixels'),
    deltay: pixels.default(0).describe('Moves it down, in pixels'),
    xpos: part.describe('With `position`: its middle, as a part of the width. It stays inside'),
    ypos: part.describe('With `position`: its middle, as a part of the height. It stays inside'),
    xAbsolute: anyPart.describe('With `absolute`: 0 touches the left edge, and 1 the right'),
    yAbsolute: anyPart.describe('With `absolute`: 0 touches the top, and 1 the bottom'),
    color: argb(0xffffffff).describe('As 0xAARRGGBB'),
    outlineColor: argb(0xff000000).describe('As 0xAARRGGBB'),
    drawOutline: z.boolean().default(true).describe('Draw an outline'),
    drawShadow: z.boolean().default(true).describe('Draw a shadow'),
    shadedBackground: z.boolean().default(false).describe('Darken the picture behind the text'),
    shadingValue: z.int().min(1).max(255).default(80).describe('How much to darken it'),
    silent: z.boolean().default(false).describe('Draw nothing'),
  },
});
type Properties = PropertiesOf<typeof declaration>;

/** The nearest font to one of Pango's descriptions. */
function fontOf(description: string, scale: number): Font {
  const [, size = DEFAULT_POINTS, unit] = /(?:^|[\s,])(\d+(?:\.\d+)?)(px)?\s*$/.exec(description) ?? [];
  const isSerif = /serif|times/i.test(description) && !/sans/i.test(description);
  return {
    family: /mono|courier/i.test(description) ? 'SansMono' : isSerif ? 'Serif' : 'Sans',
    bold: /bold|heavy/i.test(description),
    italic: /italic|oblique/i.test(description),
    size: Number(size) * (unit ? 1 : PIXELS_PER_POINT) * scale,
  };
}

const rgba = (argb: number): string =>
  `0x${(((argb << 8) | (argb >>> 24)) >>> 0).toString(16).padStart(8, '0')}`;

function placeOf(properties: Properties): { x: string; y: string } {
  const { halignment, valignment, xpad, ypad, xpos, ypos, xAbsolute, yAbsolute, deltax, deltay } = properties;
  const x = {
    left: xpad,
    center: '(w-tw)/2',
    right: `w-tw-${xpad}`,
    position: `max(0,min(w-tw,w*${xpos}-tw/2))`,
    absolute: `(w-tw)*(${xAbsolute})`,
  }[halignment];
  const y = {
    top: ypad,
    center: '(h-th)/2',
    bottom: `h-th-${ypad}`,
    baseline: `h-th-${ypad}`,
    position: `max(0,min(h-th,h*${ypos}-th/2))`,
    absolute: `(h-th)*(${yAbsolute})`,
  }[valignment];
  return { x: `${x}+(${deltax})`, y: `${y}+(${deltay})` };
}

export class TextOverlay extends VideoEffect<Properties> {
  static override readonly declaration = declaration;

  protected filtersFor({ width }: PictureFormat): string {
    const { text, silent, fontDesc, autoResize, ...look } = this.properties;
    if (silent || !text.trim()) return '';
    const font = fontOf(fontDesc, autoResize ? width / PLAIN_WIDTH : 1);
    const shadow = look.drawShadow ? Math.ceil(font.size / 16) : 0;
    return drawText(text, font, {
      ...placeOf(this.properties),
      text_align: look.lineAlignment,
      fontcolor: rgba(look.color),
      borderw: look.drawOutline ? Math.ceil(font.size / 32) : 0,
      bordercolor: rgba(look.outlineColor),
      shadowx: shadow,
      shadowy: shadow,
      shadowcolor: rgba(0x80000000),
      box: Number(look.shadedBackground),
      boxcolor: rgba(look.shadingValue << 24),
      boxborderw: 6,
    });
  }
}
