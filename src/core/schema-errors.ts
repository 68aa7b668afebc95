import type { z } from 'zod';

const LONGEST_QUOTE = 60;
const SECRET_FIELD = /(password|passphrase|token|-pw)$/i;

/** A value as it should appear in a message: JSON, cut short. */
export function quote(value: unknown): string {
  const text = typeof value === 'number' || typeof value === 'bigint' ? `${value}` : JSON.stringify(value);
  if (text === undefined) return String(value);
  return text.length > LONGEST_QUOTE ? `${text.slice(0, LONGEST_QUOTE)}…` : text;
}

const KINDS: Record<string, string> = {
  int: 'a whole number',
  boolean: 'true or false',
  array: 'a list',
  object: 'an object',
};

function requirement(issue: z.core.$ZodIssue): string {
  switch (issue.code) {
    case 'invalid_type':
      return `must be ${KINDS[issue.expected] ?? `a ${issue.expected}`}`;
    case 'invalid_value':
      return `must be one of ${issue.values.map(quote).join(', ')}`;
    case 'too_small':
    case 'too_big': {
      const [bound, limit] =
        issue.code === 'too_small'
          ? [issue.inclusive ? 'at least' : 'more than', issue.minimum]
          : [issue.inclusive ? 'at most' : 'less than', issue.maximum];
      if (issue.origin === 'string') return `must be ${bound} ${limit} characters long`;
      return issue.origin === 'array' ? `must have ${bound} ${limit} entries` : `must be ${bound} ${limit}`;
    }
    case 'invalid_union':
      return [...new Set(issue.errors.flatMap((branch) => branch.slice(0, 1).map(requirement)))].join(
        ', or ',
      );
    default:
      return issue.message;
  }
}

/**
 * Parses `value`, or throws a TypeError that names the field and what it must be. A schema's own message
 * follows the field's name, so word it as "must be …". Passwords and addresses are not repeated.
 */
export function parseWith<T>(schema: z.ZodType<T>, value: unknown, name = ''): T {
  const result = schema.safeParse(value, { reportInput: true });
  if (result.success) return result.data;
  const issue = result.error.issues[0] as z.core.$ZodIssue;
  const field = [name, ...issue.path.map(String)].filter(Boolean).join('.');
  const { input } = issue;
  if (input === undefined && issue.code !== 'custom') {
    throw new TypeError(`${field} is missing: it ${requirement(issue)}`);
  }
  const isSecret = SECRET_FIELD.test(field) || (typeof input === 'string' && /[:@]/.test(input));
  const harmless = typeof input !== 'object' && !isSecret;
  throw new TypeError(`${field} ${requirement(issue)}${harmless ? `, not ${quote(input)}` : ''}`.trim());
}
