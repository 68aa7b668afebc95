import type { Bin } from '../core/bin.js';
import type { Element } from '../core/element.js';
import type { MaybePromise } from '../core/flow.js';
import type { Pad } from '../core/pads/pad.js';
import { Filter, type SameSide } from './filter.js';
import type { FilterSite, PadNames } from './filter-site.js';

class BuiltFilter extends Filter {
  readonly #build: (site: FilterSite) => unknown;

  constructor(name: string, build: (site: FilterSite) => unknown) {
    super(name);
    this.#build = build;
  }

  protected async build(site: FilterSite): Promise<void> {
    await this.#build(site);
  }
}

/** A filter without a class of its own. `build` adds its elements to each place where it is applied. */
export function makeFilter(name: string, build: (site: FilterSite) => MaybePromise<unknown>): Filter {
  return new BuiltFilter(name, build);
}

const appliedAt = new WeakMap<Pad, Filter>();

/**
 * Adds an element, or a launch description such as an element's name, at an unlinked pad of either kind, and
 * starts it. Returns the new outer pad. A failure leaves nothing.
 */
export async function applyElement<T extends Pad>(
  bin: Bin,
  pad: T,
  element: Element | string,
  names: PadNames = {},
): Promise<SameSide<T>> {
  const filter = makeFilter(typeof element === 'string' ? element : element.name, (site) => {
    if (typeof element !== 'string') return site.add(element, names);
    return /^[\w-]+$/.test(element) ? site.addByName(element, {}, names) : site.addByDescription(element);
  });
  const outerPad = await filter.apply(bin, pad);
  appliedAt.set(outerPad, filter);
  return outerPad;
}

/** Removes what `applyElement` added, and returns the pad that it is attached to now, if any. */
export async function revertElement<T extends Pad>(bin: Bin, outerPad: T): Promise<SameSide<T> | undefined> {
  const filter = appliedAt.get(outerPad);
  if (!filter) throw new Error(`${outerPad.fullName} is no pad that applyElement gave`);
  return filter.revert(bin, outerPad);
}
