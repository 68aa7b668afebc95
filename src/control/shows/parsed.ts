import { placeIn } from '../../protocols/text.js';

export type FieldPath = readonly (string | number)[];

/** What the JSON and YAML readers give. */
export interface Parsed {
  readonly value: unknown;
  offsetOf(path: FieldPath): number | undefined;
}

/** What word processors and web pages put in place of plain characters. */
const LOOKALIKES: readonly [RegExp, string][] = [
  [/[“”„‟«»‘’‚]/, 'this is a curly quote: use a straight one (")'],
  [/[\u00a0\u2000-\u200b\u202f\u3000\ufeff]/, 'this is a no-break or other special space: use a plain one'],
  [/[–—−]/, 'this is a long dash: use a hyphen (-)'],
];

export function lookalikeAt(text: string, offset: number): string | undefined {
  return LOOKALIKES.find(([pattern]) => pattern.test(text.charAt(offset)))?.[1];
}

/** Never quotes the text, which may hold a password. */
export function mistake(text: string, offset: number, reason: string): SyntaxError {
  return new SyntaxError(`${placeIn(text, offset)}: ${lookalikeAt(text, offset) ?? reason}`);
}
