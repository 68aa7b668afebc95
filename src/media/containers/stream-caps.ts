import {
  AV_DISPOSITION_ATTACHED_PIC,
  AV_PKT_DATA_DISPLAYMATRIX,
  AVMEDIA_TYPE_VIDEO,
} from 'node-av/constants';
import type { Stream } from 'node-av/lib';
import { type Caps, Fraction } from '../../core/caps/index.js';
import { type CapsFields, capsOfParameters } from '../codec-caps.js';

/** Files with a variable rate declare their time base as a frame rate, and that is far above this. */
const HIGHEST_FRAME_RATE = 300;

/** The caps of a container's stream. Undefined for subtitles, data, cover art and unknown codecs. */
export function streamCaps(stream: Stream): Caps | undefined {
  if (stream.hasDisposition(AV_DISPOSITION_ATTACHED_PIC)) return undefined;
  if (stream.codecpar.codecType !== AVMEDIA_TYPE_VIDEO) return capsOfParameters(stream.codecpar);

  const fields: CapsFields = {};
  const framerate = frameRate(stream);
  if (framerate) fields.framerate = framerate;
  const aspect = [stream.sampleAspectRatio, stream.codecpar.sampleAspectRatio].find(isPositive);
  if (aspect && aspect.num !== aspect.den)
    fields['pixel-aspect-ratio'] = new Fraction(aspect.num, aspect.den);
  const degrees = rotation(stream);
  if (degrees) fields.rotation = degrees;
  return capsOfParameters(stream.codecpar, fields);
}

function isPositive({ num, den }: { num: number; den: number }): boolean {
  return num > 0 && den > 0;
}

function frameRate(stream: Stream): Fraction | undefined {
  const [base, average] = [stream.rFrameRate, stream.avgFrameRate].map((rate) =>
    isPositive(rate) && rate.num / rate.den <= HIGHEST_FRAME_RATE ? rate : undefined,
  );
  // The base rate is the rounder figure, but it counts fields or the shortest frame where the two disagree.
  const agree = base && average && Math.abs((base.num * average.den) / (base.den * average.num) - 1) < 0.02;
  const rate = agree ? base : (average ?? base);
  return rate && new Fraction(rate.num, rate.den);
}

/** By how many degrees the picture must turn clockwise to stand upright, to the nearest quarter turn. */
function rotation(stream: Stream): number {
  const matrix = stream.codecpar.getCodedSideData(AV_PKT_DATA_DISPLAYMATRIX);
  if (!matrix || matrix.length < 36) return 0;
  const quarters = Math.round(Math.atan2(matrix.readInt32LE(4), matrix.readInt32LE(0)) / (Math.PI / 2));
  return ((quarters + 4) % 4) * 90;
}
