import { z } from 'zod';

/** RTCP takes the next port, so the last one will not do. */
export const rtpPort = z.int().min(1).max(65534);

export const latencyProperty = z
  .number()
  .min(0)
  .max(10_000)
  .default(50)
  .describe('The longest wait for a missing packet, in ms. Packets in order do not wait');

/** Basic authentication ends the user at the first colon. */
export const viewerUser = z
  .string()
  .max(200)
  .regex(/^[^:]*$/, 'must have no colon');
