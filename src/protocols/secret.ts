import { createHash, timingSafeEqual } from 'node:crypto';

/** It takes the same time wherever the two differ, and whatever their lengths. */
export function isSameSecret(given: string, secret: string): boolean {
  const digest = (text: string): Buffer => createHash('sha256').update(text).digest();
  return timingSafeEqual(digest(given), digest(secret));
}
