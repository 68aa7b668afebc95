import type { Pipeline } from '../core/pipeline.js';
import type { Change } from './change.js';
import { Refusal } from './failure.js';
import { MOST_MIDDLE_STAGES, type managerDeclaration } from './manager-actions.js';
import { Path } from './path.js';
import { planRoute, type RouteEdit, stillFits } from './route.js';
import type { ShowEvent } from './shows/show.js';
import type { Stage } from './stage.js';
import type { StageContext } from './stage-context.js';
import type { ParamsOf } from './stage-declaration.js';
import { stageClassOf } from './stage-types.js';

type Params<K extends keyof typeof managerDeclaration.actions> = ParamsOf<typeof managerDeclaration, K>;

const MOST_STAGES = 2000;
const MOST_PATHS = 4000;

function positionIn(path: Path, stage: Stage): number {
  const middle = path.stages.slice(1, -1);
  if (middle.includes(stage)) return middle.indexOf(stage);
  const ids = middle.map(({ id }) => id).join(', ') || 'none';
  throw new Refusal(
    'not-found',
    `${stage.label} is not in the middle of path ${path.id}; its middle filters: ${ids}`,
  );
}

/** The stages and paths that exist, and the changes to that set. */
export class Topology {
  readonly #pipeline: Pipeline;
  readonly #context: StageContext;
  readonly #stages = new Map<number, Stage>();
  readonly #paths = new Map<number, Path>();
  readonly #run = { paused: false };

  constructor(pipeline: Pipeline, context: StageContext) {
    this.#pipeline = pipeline;
    this.#context = context;
  }

  get stages(): Stage[] {
    return [...this.#stages.values()];
  }

  get paths(): Path[] {
    return [...this.#paths.values()];
  }

  findStage(id: number): Stage | undefined {
    return this.#stages.get(id);
  }

  stage(id: number): Stage {
    const stage = this.#stages.get(id);
    if (stage) return stage;
    const ids = [...this.#stages.keys()];
    const known = ids.length > 20 ? '' : ids.length > 0 ? `; the filters are ${ids.join(', ')}` : ' yet';
    throw new Refusal('not-found', `there is no filter ${id}${known}`);
  }

  describe(): { filters: Record<string, unknown>[]; paths: Record<string, unknown>[]; paused?: true } {
    return {
      filters: this.stages.map((stage) => ({
        id: stage.id,
        type: stage.stageDeclaration.type,
        role: stage.stageDeclaration.role ?? 'regular',
        ...stage.describe(),
        health: stage.health,
      })),
      paths: this.paths.map((path) => path.describe()),
      ...(this.#run.paused && { paused: true }),
    };
  }

  /** The events that build this graph on an empty server. */
  save(): ShowEvent[] {
    const { stages, paths } = this;
    const savePaths = (fits: boolean): ShowEvent[] =>
      paths.filter((path) => stillFits(path.route) === fits).map((path) => path.save());
    return [
      ...(this.#run.paused ? [{ action: 'pause', params: {} }] : []),
      ...stages.map(({ id, stageDeclaration: { type } }) => ({
        action: 'createFilter',
        params: { id, type },
      })),
      // A path that has outlived its stream is only taken by an origin that does not know its streams yet.
      ...savePaths(false),
      ...stages.flatMap((stage) => stage.save().map((saved) => ({ filterId: stage.id, ...saved }))),
      ...savePaths(true),
    ];
  }

  async createFilter({ id, type }: Params<'createFilter'>, change: Change): Promise<void> {
    const existing = this.#stages.get(id);
    if (existing) throw new Refusal('conflict', `the id ${id} is already used by ${existing.label}`);
    if (this.#stages.size >= MOST_STAGES) throw new Error(`a server takes at most ${MOST_STAGES} filters`);
    const StageClass = stageClassOf(type);
    const { most } = StageClass.stageDeclaration;
    if (most && this.stages.filter((each) => each instanceof StageClass).length >= most)
      throw new Error(`a server takes at most ${most} filters of the type ${type}`);
    const stage = new StageClass(id, this.#context);
    this.#pipeline.add(stage);
    change.onRollback(() => stage.dispose());
    change.put(this.#stages, id, stage);
    await stage.syncStateWithParent();
  }

  removeFilter({ id }: Params<'removeFilter'>, change: Change): void {
    const stage = this.stage(id);
    const user = this.#pathUsing(stage);
    if (user)
      throw new Refusal('conflict', `${stage.label} is used by path ${user.id}: remove that path first`);
    this.#retire(stage, change);
  }

  createPath(params: Params<'createPath'>, change: Change): void {
    const { id, orgFilterId, midFiltersIds, dstFilterId } = params;
    if (this.#paths.has(id)) throw new Refusal('conflict', `there is already a path ${id}`);
    if (this.#paths.size >= MOST_PATHS) throw new Error(`a server takes at most ${MOST_PATHS} paths`);
    const stages = [orgFilterId, ...midFiltersIds, dstFilterId].map((each) => this.stage(each));
    const writers = [params.orgWriterId, ...midFiltersIds.map((_, index) => params.midWriterIds?.[index])];
    const readers = [...midFiltersIds.map((_, index) => params.midReaderIds?.[index]), params.dstReaderId];
    const request = { pathId: id, stages, writers, readers };
    const existing = this.paths.flatMap((path) => path.route);
    const path = change.put(this.#paths, id, new Path(this.#pipeline, id, planRoute(request, existing)));
    path.setPaused(this.#run.paused);
    change.onRewire(() => {
      for (const stage of stages) change.onRollback(stage.checkpoint());
      change.onRollback(() => path.disconnect());
      return path.connect(!change.isCompound);
    });
  }

  removePath({ id, keep }: Params<'removePath'>, change: Change): void {
    const path = this.#paths.get(id);
    if (!path) return;
    change.delete(this.#paths, id);
    change.onRewire(async () => {
      for (const stage of path.stages) change.onRollback(stage.checkpoint());
      change.onRollback(() => path.connect(false));
      await path.disconnect();
    });
    if (keep) return;
    for (const stage of path.stages) if (!this.#pathUsing(stage)) this.#retire(stage, change);
  }

  insertPathFilter({ pathId, id, position }: Params<'insertPathFilter'>, change: Change): void {
    const path = this.#path(pathId);
    const count = path.route.length - 1;
    if (count >= MOST_MIDDLE_STAGES)
      throw new Error(`a path takes at most ${MOST_MIDDLE_STAGES} middle filters`);
    if (position !== undefined && position > count) {
      throw new Refusal('invalid', `position must be from 0 to ${count} in path ${pathId}, not ${position}`, [
        'params',
        'position',
      ]);
    }
    this.#edit(path, { position: position ?? count, removed: 0, added: this.stage(id) }, change);
  }

  removePathFilter({ pathId, id, keep }: Params<'removePathFilter'>, change: Change): void {
    const [path, stage] = [this.#path(pathId), this.stage(id)];
    this.#edit(path, { position: positionIn(path, stage), removed: 1 }, change);
    if (!keep && !this.#pathUsing(stage)) this.#retire(stage, change);
  }

  replacePathFilter({ pathId, id, newId }: Params<'replacePathFilter'>, change: Change): void {
    const path = this.#path(pathId);
    this.#edit(
      path,
      { position: positionIn(path, this.stage(id)), removed: 1, added: this.stage(newId) },
      change,
    );
  }

  setPaused(paused: boolean, change: Change): void {
    if (paused === this.#run.paused) return;
    change.assign(this.#run, { paused });
    const { paths } = this;
    change.onSwap(() => {
      for (const path of paths) path.setPaused(paused);
    });
  }

  clear(change: Change): void {
    for (const id of [...this.#paths.keys()]) this.removePath({ id, keep: true }, change);
    for (const stage of this.stages) this.#retire(stage, change);
    this.setPaused(false, change);
  }

  #path(id: number): Path {
    const path = this.#paths.get(id);
    if (!path) throw new Refusal('not-found', `there is no path ${id}`);
    return path;
  }

  #edit(path: Path, edit: RouteEdit, change: Change): void {
    if (edit.added && path.stages.includes(edit.added)) {
      throw new Refusal('conflict', `${edit.added.label} is already in path ${path.id}`);
    }
    path.edit(
      edit,
      this.paths.flatMap((other) => (other === path ? [] : other.route)),
      change,
    );
  }

  #pathUsing(stage: Stage): Path | undefined {
    return this.paths.find((path) => path.stages.includes(stage));
  }

  #retire(stage: Stage, change: Change): void {
    change.delete(this.#stages, stage.id);
    stage.retire(change);
  }
}
