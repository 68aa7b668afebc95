import { Filter } from '../filters/filter.js';
import type { FilterSite } from '../filters/filter-site.js';
import type { Stage } from './stage.js';

/** A stage in the middle of a path. The stage stays in the pipeline; only its reader and branch come and go. */
export class StageFilter extends Filter {
  readonly #stage: Stage;
  readonly #reader: number;
  readonly #writer: number;

  constructor(stage: Stage, reader: number, writer: number) {
    super(stage.label);
    this.#stage = stage;
    this.#reader = reader;
    this.#writer = writer;
  }

  protected async build(site: FilterSite): Promise<void> {
    const stage = this.#stage;
    const sink = await stage.openReader(this.#reader);
    site.onRevert(() => stage.closeReader(this.#reader));
    const src = stage.openBranch(this.#writer);
    site.onRevert(() => stage.closeBranch(src));
    site.addPads(sink, src);
  }
}
