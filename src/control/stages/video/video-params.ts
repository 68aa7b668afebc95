import { z } from 'zod';
import { Caps } from '../../../core/caps/index.js';
import { VideoRate } from '../../../elements/video/index.js';
import { rateFraction } from '../../../media/video/caps.js';

export const RAW_VIDEO_PORT = { caps: 'video/x-raw', max: 1 };

export const LARGEST_CANVAS = { width: 3840, height: 2160 };
const MIN_FPS = 0.01;
const MAX_FPS = 240;

/** The parameters of a stage that makes pictures of its own. */
export const formatParams = {
  width: z.int().min(2).max(LARGEST_CANVAS.width).optional().describe('In pixels'),
  height: z.int().min(2).max(LARGEST_CANVAS.height).optional().describe('In pixels'),
  fps: z.number().min(MIN_FPS).max(MAX_FPS).optional().describe('Frames a second'),
};

export const fpsOrInputs = z
  .number()
  .max(MAX_FPS)
  .refine((fps) => fps === 0 || fps >= MIN_FPS, `must be 0, or from ${MIN_FPS} to ${MAX_FPS}`)
  .optional()
  .describe("Frames a second; 0 keeps the input's");

export function capsOfFormat({ width, height, fps }: { width: number; height: number; fps: number }): Caps {
  return Caps.of('video/x-raw', { format: 'I420', width, height, framerate: rateFraction(fps) });
}

/** It passes frames as they come until `fps` is set, and sends no burst of repeats when a camera returns. */
export const liveVideoRate = (): VideoRate =>
  new VideoRate({ fps: 0, skipToFirst: true, maxDuplicationTime: 1e9 });
