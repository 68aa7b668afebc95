import { z } from 'zod';
import { declareElement, type PropertiesOf } from '../../core/declaration.js';
import { chainOf } from '../../media/effects/geometry.js';
import { step } from '../../media/effects/libav-chain.js';
import type { PictureFormat } from '../../media/video/format.js';
import { VideoEffect, videoEffect } from './video-effect.js';

const declaration = declareElement({
  ...videoEffect,
  name: 'videobalance',
  description: 'Changes brightness, contrast, hue and saturation',
  properties: {
    brightness: z
      .number()
      .min(-1)
      .max(1)
      .default(0)
      .describe('Added to the luma, as a part of its whole range'),
    contrast: z.number().min(0).max(2).default(1).describe('A factor for the luma'),
    hue: z.number().min(-1).max(1).default(0).describe('Turns the colours; 1 is half a circle'),
    saturation: z.number().min(0).max(2).default(1).describe('0 is black and white'),
  },
});

export class VideoBalance extends VideoEffect<PropertiesOf<typeof declaration>> {
  static override readonly declaration = declaration;

  protected filtersFor({ format }: PictureFormat): string {
    const { brightness, contrast, hue, saturation } = this.properties;
    const [black, peak] = format.endsWith('_10LE') ? [64, 1023] : [16, 255];
    const luma = `clip(round(${black}+(val-${black})*${contrast}+(${brightness * peak})),0,${peak})`;
    return chainOf(
      (brightness !== 0 || contrast !== 1) && step('lutyuv', { y: luma, u: 'val', v: 'val' }),
      (hue !== 0 || saturation !== 1) && step('hue', { H: -hue * Math.PI, s: saturation }),
    );
  }
}
