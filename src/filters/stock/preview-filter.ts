import { Bin } from '../../core/bin.js';
import type { Element } from '../../core/element.js';
import type { Message } from '../../core/messages.js';
import { GhostSinkPad, GhostSrcPad } from '../../core/pads/ghost-pad.js';
import type { StateChangeReturn, Transition } from '../../core/state.js';
import { parseBin } from '../../elements/index.js';
import { Filter } from '../filter.js';
import { MultiFilterManager } from '../filter-manager.js';
import type { FilterSite } from '../filter-site.js';
import { PreviewTap } from './preview-tap.js';

/** The pipeline waits neither for the preroll nor for the end of the sink in here, and outlives its errors. */
class PreviewBin extends Bin {
  override get isSink(): boolean {
    return false;
  }

  override handleMessage(message: Message): void {
    if (message.type !== 'state-lost') super.handleMessage(message);
  }

  protected override forwardMessage(message: Message): void {
    const { source } = message;
    if (message.type !== 'error') super.forwardMessage(message);
    else
      super.forwardMessage({
        type: 'warning',
        text: `the preview has failed: ${message.error.message}`,
        source,
      });
  }

  protected override async changeState(transition: Transition): Promise<StateChangeReturn> {
    await super.changeState(transition);
    return 'success';
  }
}

/** Tees the stream to a preview sink. A slow preview misses buffers, and never slows the main branch. */
export class PreviewFilter extends Filter {
  /** The filters that only the preview sees. */
  readonly filters = new MultiFilterManager();
  readonly #makeSink: () => Element;

  /** @param sink a launch description, a function that makes a sink for each place, or a sink for one place */
  constructor(sink: string | Element | (() => Element)) {
    super('PreviewFilter');
    this.#makeSink =
      typeof sink === 'function' ? sink : () => (typeof sink === 'string' ? parseBin(sink) : sink);
  }

  override handleMessage(message: Message): boolean {
    return this.filters.handleMessage(message);
  }

  protected async build(site: FilterSite): Promise<void> {
    const [bin, tap, sink] = [new PreviewBin(), new PreviewTap(), this.#makeSink()];
    const end = sink.sinkPad();
    bin.add(tap, sink);
    site.onRevert(() => void bin.remove(sink));
    bin.addPad(new GhostSinkPad('sink', tap.sink));
    bin.addPad(new GhostSrcPad('src', tap.src));
    const outer = await this.filters.apply(bin, tap.preview);
    site.onRevert(() => this.filters.revertIn(bin));
    outer.link(end);
    site.add(bin);
  }
}
