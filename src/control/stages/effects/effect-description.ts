import type { Bin } from '../../../core/bin.js';
import { Caps } from '../../../core/caps/index.js';
import { type Item, LaunchError, parseChains } from '../../../core/launch/syntax.js';
import { AvFilter } from '../../../elements/effects/index.js';
import { parseBin, registry } from '../../../elements/index.js';
import { type Medium, safeFilters } from '../../../media/effects/safe-filters.js';

/** The elements that a command may name: they change each buffer, and reach nothing outside the graph. */
export const EFFECT_ELEMENTS: ReadonlyMap<string, Medium | undefined> = new Map([
  ['audioconvert', 'audio'],
  ['audioresample', 'audio'],
  ['avfilter', undefined],
  ['capsfilter', undefined],
  ['coloreffects', 'video'],
  ['edgetv', 'video'],
  ['textoverlay', 'video'],
  ['videobalance', 'video'],
  ['videoconvert', 'video'],
  ['videoconvertscale', 'video'],
  ['videocrop', 'video'],
  ['videoflip', 'video'],
  ['videoscale', 'video'],
  ['volume', 'audio'],
]);
const MOST_ELEMENTS = 16;

function checkItem({ kind, text, column }: Item): void {
  if (kind === 'caps' || (kind === 'element' && EFFECT_ELEMENTS.has(text))) return;
  // The builder reports a name that is no element, and offers the nearest.
  if (kind === 'element' && !registry.find(text)) return;
  const what = { element: `"${text}"`, uri: 'an address', bin: 'a bin', reference: 'a reference' }[kind];
  const allowed = [...EFFECT_ELEMENTS.keys()].join(', ');
  throw new LaunchError(`${what} is not allowed in an effect, which may have caps and ${allowed}`, column);
}

/** Builds a launch description that is not trusted, or throws what is wrong or not allowed in it. */
export function buildEffect(description: string): { readonly bin: Bin; readonly medium: Medium } {
  const [chain = [], other] = parseChains(description);
  if (other?.[0]) throw new LaunchError('an effect is one chain: put "!" before this', other[0].item.column);
  if (chain.length > MOST_ELEMENTS) throw new Error(`an effect may have at most ${MOST_ELEMENTS} elements`);
  for (const { item } of chain) checkItem(item);

  const bin = parseBin(description);
  const media = new Set(
    bin.children.flatMap(({ declaration }) => EFFECT_ELEMENTS.get(declaration.name) ?? []),
  );
  for (const element of bin.children) {
    if (!(element instanceof AvFilter) || !element.properties.filters.trim()) continue;
    const checked = safeFilters(element.properties.filters);
    element.set({ filters: checked.filters });
    for (const medium of checked.media) media.add(medium);
  }
  if (media.size > 1) throw new Error('an effect is for video or for sound, and this one has parts for both');
  const [medium = bin.sinkPad().queryCaps().canIntersect(Caps.of('video/x-raw')) ? 'video' : 'audio'] = media;
  return { bin, medium };
}
