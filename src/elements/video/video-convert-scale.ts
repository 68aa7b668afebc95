import { z } from 'zod';
import { Transform } from '../../core/base/transform.js';
import type { MediaBuffer } from '../../core/buffer.js';
import { Caps } from '../../core/caps/index.js';
import { declareElement, type PropertiesOf } from '../../core/declaration.js';
import { PadTemplate } from '../../core/pads/pad-template.js';
import { aspectFraction, pictureOfCaps, RAW_VIDEO_CAPS, SOURCE_SIZE } from '../../media/video/caps.js';
import {
  describeFormat,
  MAX_PICTURE_SIDE,
  PIXEL_FORMATS,
  type PictureFormat,
  type PixelFormat,
  type Size,
} from '../../media/video/format.js';
import type { VideoFrame } from '../../media/video/frame.js';
import { areaInside, Letterbox } from '../../media/video/letterbox.js';
import { type ScaleMethod, VideoScaler } from '../../media/video/scaler.js';
import { fixateTowards } from './fixate.js';
import { asVideoFrame } from './frames.js';

const METHODS = {
  'nearest-neighbour': 'neighbor',
  bilinear: 'bilinear',
  '4-tap': 'bicubic',
  lanczos: 'lanczos',
  bilinear2: 'bilinear',
  sinc: 'sinc',
  hermite: 'bicubic',
  spline: 'spline',
  catrom: 'bicubic',
  mitchell: 'bicubic',
} as const;
type Method = keyof typeof METHODS;

/** For a reduction of under 2:1, averaging by area costs a third less than swscale's bilinear, and is sharper. */
function scaleMethodFor(method: Method, from: Size, to: Size): ScaleMethod {
  const isSlight = (side: keyof Size): boolean => to[side] < from[side] && 2 * to[side] > from[side];
  return method === 'bilinear' && isSlight('width') && isSlight('height') ? 'area' : METHODS[method];
}

const pads = [new PadTemplate('sink', 'sink', RAW_VIDEO_CAPS), new PadTemplate('src', 'src', RAW_VIDEO_CAPS)];
const category = 'Filter/Converter/Video';
const NEAREST_METHODS =
  'The methods 4-tap, hermite, catrom and mitchell are all bicubic. For a reduction of under 2:1, bilinear averages by area.';
const ignoredProperties = ['nThreads', 'qos', 'dither', 'chromaResampler'];
const addBorders = z
  .boolean()
  .default(true)
  .describe('Keep the shape with black borders, where caps leave no other way');
const method = z
  .enum(Object.keys(METHODS) as [Method, ...Method[]])
  .meta({ numbers: Object.fromEntries(Object.keys(METHODS).map((name, index) => [name, index])) })
  .default('bilinear')
  .describe('How to scale');
const side = (name: string) =>
  z
    .int()
    .min(0)
    .max(MAX_PICTURE_SIDE)
    .default(0)
    .describe(`Stretch to this ${name}, with square pixels; 0 for no demand`);

const convertScale = declareElement({
  name: 'videoconvertscale',
  category,
  description: 'Converts pixel format and size, and costs nothing when neither changes',
  differences: `${NEAREST_METHODS} \`width\`, \`height\` and \`format\` are its own.`,
  ignoredProperties,
  passesDemand: true,
  pads,
  properties: {
    method,
    addBorders,
    width: side('width'),
    height: side('height'),
    format: z.enum(PIXEL_FORMATS).optional().describe('The pixel format for a consumer that names none'),
  },
});
const convert = declareElement({
  name: 'videoconvert',
  category,
  description: 'Converts the pixel format, and costs nothing when it stays the same',
  ignoredProperties,
  passesDemand: true,
  pads,
  properties: {},
});
const scale = declareElement({
  name: 'videoscale',
  category,
  description: 'Converts the size, and costs nothing when it stays the same',
  differences: NEAREST_METHODS,
  ignoredProperties,
  passesDemand: true,
  pads,
  properties: { method, addBorders },
});

const FORMAT_FIELDS = ['format', 'colorimetry', 'chroma-site'];
const SIZE_FIELDS = ['width', 'height', 'pixel-aspect-ratio'];

/** Every format, from the input's own to those that lose the most of it. */
function formatsNearest(format: PixelFormat): PixelFormat[] {
  const from = describeFormat(format);
  const loss = (other: PixelFormat): number => {
    const { model, alpha } = describeFormat(other);
    if (other === format) return -1;
    return (model === from.model ? 0 : model === 'gray' ? 4 : 1) + (from.alpha && !alpha ? 2 : 0);
  };
  return PIXEL_FORMATS.toSorted((a, b) => loss(a) - loss(b));
}

/** Keeps the picture's shape: by the side that is still free, or else by the shape of its pixels. */
function fixateSize(input: PictureFormat, candidates: Caps): Caps {
  const { width, height } = input;
  const shape = (width * input.pixelAspectRatio) / height;
  const unchanged = { width, height, 'pixel-aspect-ratio': aspectFraction(input.pixelAspectRatio) };
  const nearest = pictureOfCaps(fixateTowards(candidates, unchanged));
  const sides = shape / nearest.pixelAspectRatio;
  const across = pictureOfCaps(
    fixateTowards(candidates, { width: Math.round(nearest.height * sides) }),
  ).width;
  const down = pictureOfCaps(fixateTowards(candidates, { height: Math.round(across / sides) })).height;
  const isKept = Math.abs(across - down * sides) <= Math.max(1, sides) / 2;
  const pixel = aspectFraction(isKept ? nearest.pixelAspectRatio : (shape * down) / across);
  return fixateTowards(candidates, { width: across, height: down, 'pixel-aspect-ratio': pixel });
}

/** What the three converters share. They differ in the caps fields that they may change. */
abstract class VideoConverter<P extends Partial<PropertiesOf<typeof convertScale>>> extends Transform<P> {
  protected abstract readonly changes: readonly string[];
  #target: Omit<PictureFormat, 'colorimetry'> | undefined;
  #scaler: VideoScaler | undefined;
  readonly #letterbox = new Letterbox();
  #method: ScaleMethod | undefined;

  protected override transformCaps(caps: Caps): Caps {
    return caps.without(...this.changes);
  }

  protected override fixateCaps(input: Caps, candidates: Caps): Caps {
    const picture = pictureOfCaps(input);
    const { width, height, format } = this.properties;
    const isOpen = !this.src.peer?.queryCaps().structures[0]?.has('format');
    const formats = formatsNearest(format && isOpen ? format : picture.format);
    const withFormat = (name: PixelFormat): Caps =>
      candidates.intersect(Caps.of('video/x-raw', { format: name }), 'first');
    const allowed = withFormat(formats.find((name) => !withFormat(name).isEmpty) ?? picture.format);
    if (width || height) {
      const size = { width: width || picture.width, height: height || picture.height };
      const free = width && height ? allowed.without(SOURCE_SIZE) : allowed;
      return fixateTowards(free, { ...size, 'pixel-aspect-ratio': aspectFraction(1) });
    }
    const sameSize = allowed.intersect(input.without(...FORMAT_FIELDS), 'first');
    return fixateSize(picture, sameSize.isEmpty ? allowed : sameSize);
  }

  protected override configure(input: Caps, output: Caps): void {
    const { colorimetry: _, ...target } = pictureOfCaps(output);
    this.#target = target;
    const method = scaleMethodFor(this.properties.method ?? 'bilinear', pictureOfCaps(input), target);
    if (this.#method !== method) this.onStop();
    this.#method = method;
  }

  protected override transform(input: MediaBuffer): VideoFrame | Promise<VideoFrame> {
    const frame = asVideoFrame(input);
    const target = this.#target ?? frame;
    const fields = ['format', 'width', 'height', 'pixelAspectRatio'] as const;
    if (fields.every((field) => frame[field] === target[field])) return frame;
    this.#scaler ??= new VideoScaler(this.#method);
    const { addBorders, width, height } = this.properties;
    const area = addBorders && !width && !height && areaInside(frame, target);
    if (!area) return this.#scaler.convert(frame, target);
    return this.#scaler
      .convert(frame, { ...target, width: area.width, height: area.height })
      .then((inner) => this.#letterbox.frame(inner, area, target).finally(() => inner.release()));
  }

  protected override propertiesChanged(): void {
    this.src.markReconfigure();
  }

  protected override onStop(): void {
    this.#letterbox.close();
    this.#scaler?.close();
    this.#scaler = undefined;
  }
}

export class VideoConvertScale extends VideoConverter<PropertiesOf<typeof convertScale>> {
  static override readonly declaration = convertScale;
  protected readonly changes = [...FORMAT_FIELDS, ...SIZE_FIELDS];
}

export class VideoConvert extends VideoConverter<PropertiesOf<typeof convert>> {
  static override readonly declaration = convert;
  protected readonly changes = FORMAT_FIELDS;
}

export class VideoScale extends VideoConverter<PropertiesOf<typeof scale>> {
  static override readonly declaration = scale;
  protected readonly changes = SIZE_FIELDS;
}
