import type { CSSProperties } from 'react';
import { isShown } from '../show/filters.js';
import { type Input, isDead } from '../show/inputs.js';
import { Picture } from './picture.js';

/** Off air it shows the source's keyframes, so that the input's decoder can sleep. */
export function Thumbnail({
  input,
  fit,
}: {
  readonly input: Input;
  readonly fit?: CSSProperties['objectFit'];
}) {
  const { from, writer } = input.channel && isShown(input.channel) ? input.last : input.first;
  return (
    <Picture
      filter={from}
      writer={writer}
      kind="thumbnail"
      label={input.name}
      isDead={isDead(input)}
      fit={fit}
    />
  );
}
