import { z } from 'zod';
import { Caps } from './caps/index.js';
import { asError } from './errors.js';

/** The schema of a property that holds caps and may be set with their text. */
export const capsProperty = z
  .custom<Caps | string>((value) => value instanceof Caps || typeof value === 'string', 'must be caps')
  .transform((value, context) => {
    try {
      return typeof value === 'string' ? Caps.parse(value) : value;
    } catch (thrown) {
      context.addIssue({ code: 'custom', message: `must be caps (${asError(thrown).message})` });
      return z.NEVER;
    }
  });
