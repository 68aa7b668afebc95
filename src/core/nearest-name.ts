import { closest, distance } from 'fastest-levenshtein';

const LONGEST_NAME = 100;

/** `; did you mean "x"?` when one of `names` is close to `wrong`, and otherwise nothing. */
export function didYouMean(wrong: string, names: readonly string[]): string {
  if (names.length === 0 || wrong.length > LONGEST_NAME) return '';
  const nearest = closest(wrong, names);
  return distance(wrong, nearest) <= Math.max(2, wrong.length / 3) ? `; did you mean "${nearest}"?` : '';
}
