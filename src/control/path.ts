import type { Bin } from '../core/bin.js';
import type { Element } from '../core/element.js';
import type { SinkPad } from '../core/pads/sink-pad.js';
import type { SrcPad } from '../core/pads/src-pad.js';
import { LIVE_LIMITS } from '../core/stream-queue.js';
import { Queue } from '../elements/flow/queue.js';
import { Valve } from '../elements/flow/valve.js';
import type { Change } from './change.js';
import { DelayMeter } from './delay-meter.js';
import { PathMiddle } from './path-middle.js';
import { editRoute, type PathHop, type RouteEdit } from './route.js';
import type { ShowEvent } from './shows/show.js';
import type { Stage } from './stage.js';
import { StageFilter } from './stage-filter.js';

let pathsMade = 0;

function middleOf(route: readonly PathHop[], position: number): StageFilter {
  const { to, reader } = route[position] as PathHop;
  return new StageFilter(to, reader, (route[position + 1] as PathHop).writer);
}

/**
 * Origin, a leaky queue, the middle stages as a filter manager, and destination. The queue keeps a slow
 * path from holding up the others that share its writer.
 */
export class Path {
  readonly id: number;
  readonly #pipeline: Bin;
  readonly #queue: Queue;
  /** At the end of a path to an output, for a pause. All before it stays warm, so it goes on at once. */
  readonly #valve: Valve | undefined;
  /** With the edits that a change has prepared. `#middle` gets them in the swap. */
  readonly #plan: { route: readonly PathHop[]; filters: readonly StageFilter[] };
  #middle: PathMiddle;
  #isConnected = false;
  #branch: SrcPad | undefined;
  #readerOpen = false;
  #delay: DelayMeter | undefined;

  constructor(pipeline: Bin, id: number, route: readonly PathHop[]) {
    this.id = id;
    this.#pipeline = pipeline;
    this.#queue = new Queue({
      name: `path${id}_${pathsMade++}`,
      leaky: 'downstream',
      maxSizeBuffers: LIVE_LIMITS.buffers,
      maxSizeBytes: LIVE_LIMITS.bytes,
      maxSizeTime: LIVE_LIMITS.time * 1000,
    });
    const filters = route.slice(1).map((_, position) => middleOf(route, position));
    this.#plan = { route, filters };
    this.#middle = new PathMiddle(this.#queue.src, filters);
    this.#valve = this.#last.to.stageDeclaration.writers
      ? undefined
      : new Valve({ name: `${this.#queue.name}_valve`, dropMode: 'forward-sticky-events' });
  }

  get route(): readonly PathHop[] {
    return this.#plan.route;
  }

  /** Origin, middle and destination. */
  get stages(): Stage[] {
    return [this.#first.from, ...this.route.map((hop) => hop.to)];
  }

  /** With `checksCaps` it refuses a link that cannot work. Without, that shows in a stage's health. */
  async connect(checksCaps: boolean): Promise<void> {
    const [first, last, queue, valve] = [this.#first, this.#last, this.#queue, this.#valve];
    const link = (from: SrcPad, to: SinkPad): void => (checksCaps ? from.link(to) : from.linkUnchecked(to));
    for (const element of this.#elements) {
      this.#pipeline.add(element);
      await element.syncStateWithParent();
    }
    this.#middle = new PathMiddle(queue.src, this.#middle.filters);
    const end = await this.#middle.connect(this.#pipeline, checksCaps);
    const reader = await last.to.openReader(last.reader);
    this.#readerOpen = true;
    if (valve) end.linkUnchecked(valve.sink);
    link(valve?.src ?? end, reader);
    this.#delay = new DelayMeter(queue.sink, reader, this.#pipeline.clock);
    this.#branch = first.from.openBranch(first.writer);
    link(this.#branch, queue.sink);
    this.#isConnected = true;
    first.from.writerConnected(first.writer);
    for (const filter of this.#middle.filters) filter.connected();
    // Whoever joins compressed video can use nothing before the next keyframe.
    void reader.sendUpstream({ type: 'force-keyframe' });
  }

  /** Undoes as much of `connect` as was done. A push that is blocked is cancelled. */
  async disconnect(): Promise<void> {
    const [first, last] = [this.#first, this.#last];
    this.#isConnected = false;
    if (this.#branch) first.from.closeBranch(this.#branch);
    this.#branch = undefined;
    for (const element of this.#elements) await element.setState('null');
    await this.#middle.disconnect(this.#pipeline);
    if (this.#readerOpen) await last.to.closeReader(last.reader);
    this.#readerOpen = false;
    for (const element of this.#elements) element.parent?.remove(element);
  }

  /** Changes the middle stages while the stream runs. What a removed stage holds is passed on first. */
  edit(edit: RouteEdit, otherPaths: readonly PathHop[], change: Change): void {
    const { position, removed } = edit;
    const route = editRoute(this.route, edit, otherPaths);
    const added = edit.added && middleOf(route, position);
    const filters = [...this.#plan.filters];
    const [old] = filters.splice(position, removed, ...(added ? [added] : []));
    change.assign(this.#plan, { route, filters });
    change.holdForSwaps(this, () => (this.#isConnected ? this.#middle.hold(filters) : () => {}));
    change.onRewire(async () => {
      for (const filter of [old, added]) if (filter) change.onRollback(filter.stage.checkpoint());
      const lastOldPts = await this.#middle.splice(position, removed, added, !change.isCompound);
      change.onRollback(() => this.#middle.splice(position, added ? 1 : 0, old, false));
      const { to, reader } = this.#last;
      if (change.isCompound && lastOldPts !== undefined) to.readerRewired(reader, lastOldPts);
    });
  }

  /** While paused, a path to an output drops its frames. It goes on from a keyframe. */
  setPaused(paused: boolean): void {
    const valve = this.#valve;
    if (!valve || valve.properties.drop === paused) return;
    valve.set({ drop: paused });
    if (!paused) void valve.sendUpstream({ type: 'force-keyframe' });
  }

  describe(): Record<string, unknown> {
    const passedBy = this.#middle.passedBy.map(({ stage }) => stage.id);
    return {
      id: this.id,
      originFilter: this.#first.from.id,
      originWriter: this.#first.writer,
      destinationFilter: this.#last.to.id,
      destinationReader: this.#last.reader,
      filters: this.route.slice(1).map((hop) => hop.from.id),
      ...(passedBy.length > 0 && { passedBy }),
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

  get #elements(): Element[] {
    return this.#valve ? [this.#queue, this.#valve] : [this.#queue];
  }

  get #first(): PathHop {
    return this.route[0] as PathHop;
  }

  get #last(): PathHop {
    return this.route.at(-1) as PathHop;
  }
}
