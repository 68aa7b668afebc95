import { MediaBuffer } from '../core/buffer.js';
import type { SinkPad } from '../core/pads/sink-pad.js';
import type { SrcPad } from '../core/pads/src-pad.js';
import { Filter } from '../filters/filter.js';
import type { FilterSite } from '../filters/filter-site.js';
import type { Stage } from './stage.js';

/** A stage in the middle of a path. The stage stays in the pipeline; only its reader and branch come and go. */
export class StageFilter extends Filter {
  /** A stage with several ports, such as a mixer, stays on air through the trouble of one of them. */
  override readonly isOptional: boolean;
  readonly stage: Stage;
  readonly #reader: number;
  readonly #writer: number;

  constructor(stage: Stage, reader: number, writer: number) {
    super(stage.label);
    this.stage = stage;
    this.#reader = reader;
    this.#writer = writer;
    const { readers, writers } = stage.stageDeclaration;
    this.isOptional = readers?.max === 1 && writers?.max === 1;
  }

  /** Where the stream leaves it, while it is applied. */
  get branch(): SrcPad | undefined {
    return this.sites[0]?.ends.src;
  }

  /** It is linked all the way. */
  connected(): void {
    this.stage.writerConnected(this.#writer);
    const reader = this.sites[0]?.ends.sink;
    // Whoever joins compressed video can use nothing before the next keyframe.
    const isRaw = reader?.peer?.caps?.structures[0]?.name.endsWith('/x-raw');
    if (!isRaw) void reader?.sendUpstream({ type: 'force-keyframe' });
  }

  protected async build(site: FilterSite): Promise<void> {
    const { stage } = this;
    const sink = await stage.openReader(this.#reader);
    site.onRevert(() => stage.closeReader(this.#reader));
    const src = stage.openBranch(this.#writer);
    site.onRevert(() => stage.closeBranch(src));
    site.addPads(sink, src);
    if (this.isOptional && sink.target) dropFramesUnderWay(sink.target, src);
  }
}

/** A stage may still be working on a frame of its former path, which must not show in the new one. */
function dropFramesUnderWay(entrance: SinkPad, exit: SrcPad): void {
  void entrance.whileIdle(exit.addProbe((item) => (item instanceof MediaBuffer ? 'drop' : undefined)));
}
