import type { Pipeline } from '../core/pipeline.js';
import type { Change } from './change.js';
import type { managerDeclaration } from './manager-actions.js';
import { Path } from './path.js';
import { planRoute } from './route.js';
import type { Stage } from './stage.js';
import type { StageContext } from './stage-context.js';
import type { ParamsOf } from './stage-declaration.js';
import { stageClassOf } from './stage-types.js';

type Params<K extends keyof typeof managerDeclaration.actions> = ParamsOf<typeof managerDeclaration, K>;

/** The stages and paths that exist, and the changes to that set. */
export class Topology {
  readonly #pipeline: Pipeline;
  readonly #context: StageContext;
  readonly #stages = new Map<number, Stage>();
  readonly #paths = new Map<number, Path>();

  constructor(pipeline: Pipeline, context: StageContext) {
    this.#pipeline = pipeline;
    this.#context = context;
  }

  get stages(): Stage[] {
    return [...this.#stages.values()];
  }

  findStage(id: number): Stage | undefined {
    return this.#stages.get(id);
  }

  stage(id: number): Stage {
    const stage = this.#stages.get(id);
    if (stage) return stage;
    const ids = [...this.#stages.keys()];
    const known = ids.length > 20 ? '' : ids.length > 0 ? `; the filters are ${ids.join(', ')}` : ' yet';
    throw new Error(`there is no filter ${id}${known}`);
  }

  describe(): { filters: Record<string, unknown>[]; paths: Record<string, unknown>[] } {
    return {
      filters: this.stages.map((stage) => ({
        id: stage.id,
        type: stage.stageDeclaration.type,
        role: stage.stageDeclaration.role ?? 'regular',
        ...stage.describe(),
        health: stage.health,
      })),
      paths: [...this.#paths.values()].map((path) => path.describe()),
    };
  }

  async createFilter({ id, type }: Params<'createFilter'>, change: Change): Promise<void> {
    const existing = this.#stages.get(id);
    if (existing) throw new Error(`the id ${id} is already used by ${existing.label}`);
    const stage = new (stageClassOf(type))(id, this.#context);
    this.#pipeline.add(stage);
    change.onRollback(() => stage.dispose());
    change.put(this.#stages, id, stage);
    await stage.syncStateWithParent();
  }

  removeFilter({ id }: Params<'removeFilter'>, change: Change): void {
    const stage = this.stage(id);
    const user = this.#pathUsing(stage);
    if (user) throw new Error(`${stage.label} is used by path ${user.id}: remove that path first`);
    this.#retire(stage, change);
  }

  createPath(params: Params<'createPath'>, change: Change): void {
    const { id, orgFilterId, midFiltersIds, dstFilterId } = params;
    if (this.#paths.has(id)) throw new Error(`there is already a path ${id}`);
    const stages = [orgFilterId, ...midFiltersIds, dstFilterId].map((each) => this.stage(each));
    const request = { pathId: id, stages, writer: params.orgWriterId, reader: params.dstReaderId };
    const existing = [...this.#paths.values()].flatMap((path) => path.route);
    const path = change.put(this.#paths, id, new Path(this.#pipeline, id, planRoute(request, existing)));
    change.onSwap(() => path.connect());
    change.onRollback(() => path.disconnect());
  }

  removePath({ id, keep }: Params<'removePath'>, change: Change): void {
    const path = this.#paths.get(id);
    if (!path) return;
    change.delete(this.#paths, id);
    change.onSwap(() => path.disconnect());
    if (keep) return;
    for (const stage of path.stages) if (!this.#pathUsing(stage)) this.#retire(stage, change);
  }

  clear(change: Change): void {
    for (const id of [...this.#paths.keys()]) this.removePath({ id, keep: false }, change);
    for (const stage of this.stages) this.#retire(stage, change);
  }

  #pathUsing(stage: Stage): Path | undefined {
    return [...this.#paths.values()].find((path) => path.stages.includes(stage));
  }

  #retire(stage: Stage, change: Change): void {
    change.delete(this.#stages, stage.id);
    stage.retiring = true;
    change.onRollback(() => {
      stage.retiring = false;
    });
    change.onRelease(() => stage.dispose());
  }
}
