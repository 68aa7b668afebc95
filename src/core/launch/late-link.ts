import { removeGhosts } from '../bin-crossing.js';
import type { Element } from '../element.js';
import { asError, LinkError } from '../errors.js';
import { type LinkOptions, linkElements } from '../linking.js';
import type { Pad } from '../pads/pad.js';

interface LateLink extends LinkOptions {
  readonly to: Element;
  /** The pad that serves it now. */
  pad?: Pad | undefined;
}

const lateLinks = new WeakMap<Element, readonly LateLink[]>();

export const lateLinksFrom = (element: Element): readonly LateLink[] => lateLinks.get(element) ?? [];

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
  const link: LateLink = { to, srcPad, sinkPad };
  lateLinks.set(from, [...lateLinksFrom(from), link]);
  let ghosts: readonly Pad[] = [];
  let refusal: string | undefined;
  from.on('pad-added', (pad) => {
    const isWanted = srcPad === undefined || srcPad === pad.name || srcPad === pad.template.nameTemplate;
    if (link.pad || !isWanted || pad.direction !== 'src' || pad.peer) return;
    try {
      ghosts = linkElements(from, to, { srcPad: pad.name, sinkPad });
      link.pad = pad;
    } catch (thrown) {
      refusal = asError(thrown).message;
    }
  });
  from.on('pad-removed', (pad) => {
    if (pad !== link.pad) return;
    link.pad = undefined;
    removeGhosts(ghosts);
  });
  from.on('no-more-pads', () => {
    if (link.pad) return;
    const pads = from.srcPads.map((pad) => pad.name).join(', ') || 'none';
    const wanted = `${from.name} has no stream${srcPad ? ` "${srcPad}"` : ''} for ${to.name}`;
    // The sinks behind this link would wait for ever.
    from.postError(new LinkError(`${wanted} (${refusal ?? `its pads: ${pads}`})`));
  });
}
