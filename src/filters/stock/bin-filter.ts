import type { Registry } from '../../core/registry.js';
import { Filter } from '../filter.js';
import type { FilterSite } from '../filter-site.js';

export interface BinFilterOptions {
  /** By default the description. */
  readonly name?: string | undefined;
  /** The only elements that the description may name. */
  readonly registry?: Registry | undefined;
}

/** Runs a launch description. A mistake in it is reported when it is applied. */
export class BinFilter extends Filter {
  readonly description: string;
  readonly #registry: Registry | undefined;

  constructor(description: string, { name = description, registry }: BinFilterOptions = {}) {
    super(name);
    this.description = description;
    this.#registry = registry;
  }

  protected build(site: FilterSite): void {
    site.addByDescription(this.description, this.#registry);
  }
}
