import type { Element } from '../element.js';
import { asError, LinkError } from '../errors.js';
import { type LinkOptions, linkElements } from '../linking.js';
import type { Pad } from '../pads/pad.js';

/** Whether `from` may yet make a source pad that answers to `name`. */
export function mayAddPad(from: Element, name: string | undefined): boolean {
  return from.padTemplates.some(
    (template) =>
      template.direction === 'src' &&
      template.presence === 'sometimes' &&
      (name === undefined || name === template.nameTemplate || template.matches(name)),
  );
}

/** Links the first fitting pad that `from` adds, in every run. When none comes, that is an error. */
export function linkWhenAdded(from: Element, to: Element, { srcPad, sinkPad }: LinkOptions): void {
  let linked: Pad | undefined;
  let refusal: string | undefined;
  from.on('pad-added', (pad) => {
    const isWanted = srcPad === undefined || srcPad === pad.name || srcPad === pad.template.nameTemplate;
    if (linked || !isWanted || pad.direction !== 'src' || pad.peer) return;
    try {
      linkElements(from, to, { srcPad: pad.name, sinkPad });
      linked = pad;
    } catch (thrown) {
      refusal = asError(thrown).message;
    }
  });
  from.on('pad-removed', (pad) => {
    if (pad === linked) linked = undefined;
  });
  from.on('no-more-pads', () => {
    if (linked) return;
    const pads = from.srcPads.map((pad) => pad.name).join(', ') || 'none';
    const wanted = `${from.name} has no stream${srcPad ? ` "${srcPad}"` : ''} for ${to.name}`;
    // The sinks behind this link would wait for ever.
    from.postError(new LinkError(`${wanted} (${refusal ?? `its pads: ${pads}`})`));
  });
}
