import type { Bin } from '../core/bin.js';
import type { SrcPad } from '../core/pads/src-pad.js';
import { LIVE_LIMITS } from '../core/stream-queue.js';
import { Queue } from '../elements/flow/queue.js';
import { SingleFilterManager } from '../filters/filter-manager.js';
import { DelayMeter } from './delay-meter.js';
import type { PathHop } from './route.js';
import type { ShowEvent } from './shows/show.js';
import type { Stage } from './stage.js';
import { StageFilter } from './stage-filter.js';

let pathsMade = 0;

/**
 * Origin, a leaky queue, the middle stages as a filter manager, and destination. The queue keeps a slow
 * path from holding up the others that share its writer.
 */
export class Path {
  readonly id: number;
  readonly route: readonly PathHop[];
  readonly #pipeline: Bin;
  readonly #queue: Queue;
  readonly #middle = new SingleFilterManager();
  #branch: SrcPad | undefined;
  #readerOpen = false;
  #delay: DelayMeter | undefined;

  constructor(pipeline: Bin, id: number, route: readonly PathHop[]) {
    this.id = id;
    this.route = route;
    this.#pipeline = pipeline;
    this.#queue = new Queue({
      name: `path${id}_${pathsMade++}`,
      leaky: 'downstream',
      maxSizeBuffers: LIVE_LIMITS.buffers,
      maxSizeBytes: LIVE_LIMITS.bytes,
      maxSizeTime: LIVE_LIMITS.time * 1000,
    });
  }

  /** Origin, middle and destination. */
  get stages(): Stage[] {
    return [this.#first.from, ...this.route.map((hop) => hop.to)];
  }

  async connect(): Promise<void> {
    const [first, last, queue] = [this.#first, this.#last, this.#queue];
    this.#pipeline.add(queue);
    await queue.syncStateWithParent();
    for (const [index, hop] of this.route.slice(1).entries()) {
      await this.#middle.append(new StageFilter(hop.from, (this.route[index] as PathHop).reader, hop.writer));
    }
    const end = await this.#middle.apply(this.#pipeline, queue.src);
    const reader = await last.to.openReader(last.reader);
    this.#readerOpen = true;
    end.link(reader);
    this.#delay = new DelayMeter(queue.sink, reader, this.#pipeline.clock);
    this.#branch = first.from.openBranch(first.writer);
    this.#branch.link(queue.sink);
    for (const hop of this.route) hop.from.writerConnected(hop.writer);
    // Whoever joins compressed video can use nothing before the next keyframe.
    void reader.sendUpstream({ type: 'force-keyframe' });
  }

  /** Undoes as much of `connect` as was done. */
  async disconnect(): Promise<void> {
    const [first, last, queue] = [this.#first, this.#last, this.#queue];
    if (this.#branch) first.from.closeBranch(this.#branch);
    this.#branch = undefined;
    await queue.setState('null');
    const { outerPad } = this.#middle;
    if (outerPad) await this.#middle.revert(this.#pipeline, outerPad);
    if (this.#readerOpen) await last.to.closeReader(last.reader);
    this.#readerOpen = false;
    queue.parent?.remove(queue);
  }

  describe(): Record<string, unknown> {
    return {
      id: this.id,
      originFilter: this.#first.from.id,
      originWriter: this.#first.writer,
      destinationFilter: this.#last.to.id,
      destinationReader: this.#last.reader,
      filters: this.route.slice(1).map((hop) => hop.from.id),
      avgDelay: this.#delay?.average ?? 0,
      lostBlocs: this.#queue.dropped,
    };
  }

  /** The event that makes this path again, with the same writers and readers. */
  save(): ShowEvent {
    const afterFirst = this.route.slice(1);
    const hasChoice = (side: 'readers' | 'writers'): true | undefined =>
      afterFirst.some(({ from }) => from.stageDeclaration[side]?.max !== 1) || undefined;
    const params = {
      id: this.id,
      orgFilterId: this.#first.from.id,
      orgWriterId: this.#first.writer,
      midFiltersIds: afterFirst.map((hop) => hop.from.id),
      midReaderIds: hasChoice('readers') && this.route.slice(0, -1).map((hop) => hop.reader),
      midWriterIds: hasChoice('writers') && afterFirst.map((hop) => hop.writer),
      dstFilterId: this.#last.to.id,
      dstReaderId: this.#last.reader,
    };
    return { action: 'createPath', params };
  }

  get #first(): PathHop {
    return this.route[0] as PathHop;
  }

  get #last(): PathHop {
    return this.route.at(-1) as PathHop;
  }
}
