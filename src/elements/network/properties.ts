import { z } from 'zod';

/** RTCP takes the next port, so the last one will not do. */
export const rtpPort = z.int().min(1).max(65534);

export const latencyProperty = z
  .number()
  .min(0)
  .max(10_000)
  .default(50)
  .describe('The longest wait for a missing packet, in ms. Packets in order do not wait');
