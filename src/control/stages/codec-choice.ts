import type { Caps } from '../../core/caps/index.js';
import { Refusal } from '../failure.js';
import type { Stage } from '../stage.js';

/** Refuses a codec that a path from the encoder does not take, and names those that all its paths do. */
export function checkCodecChoice<Codec extends string>(
  encoder: Stage,
  chosen: Codec,
  codecs: readonly Codec[],
  capsOf: (codec: Codec) => Caps,
): void {
  const isTaken = (codec: Codec): boolean =>
    encoder.srcPads.every((branch) => branch.peer?.acceptsCaps(capsOf(codec)) !== false);
  if (isTaken(chosen)) return;
  const taken = codecs.filter(isTaken).join(' or ');
  const advice = taken ? `keep codec to ${taken}, or remove that path` : 'remove that path first';
  const reason = `a path leads from here to a filter that does not take ${chosen}`;
  throw new Refusal('conflict', `${reason}: ${advice}`, ['params', 'codec']);
}
