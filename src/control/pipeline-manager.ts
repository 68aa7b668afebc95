import type { Clock } from '../core/clock.js';
import { Emitter } from '../core/emitter.js';
import { asError } from '../core/errors.js';
import { didYouMean } from '../core/nearest-name.js';
import { Pipeline } from '../core/pipeline.js';
import { quote } from '../core/schema-errors.js';
import { Turns } from '../core/waiting.js';
import { Change } from './change.js';
import { DelayedEvents } from './delayed-events.js';
import { type Failure, Refusal, refusalBehind } from './failure.js';
import { managerDeclaration } from './manager-actions.js';
import { type ManagerHandlers, managerHandlers } from './manager-handlers.js';
import { type Report, reportOf } from './reports.js';
import { publicShow, SHOW_VERSION, type Show } from './shows/show.js';
import { type Command, isEventList, type Params, readCommand, readParams, readRequest } from './spelling.js';
import type { Publication } from './stage.js';
import type { StageContext } from './stage-context.js';
import type { StageDeclaration } from './stage-declaration.js';
import { stageClassOf } from './stage-types.js';
import { Topology } from './topology.js';

/** The answer to a request. `getState` adds `filters` and `paths`. */
export interface Reply {
  /** On success `"null"` for a bare event, and null for a list. */
  error: string | null;
  /** For a list: one entry for each event that ran. */
  results?: { action?: string; error: string | null }[];
  warnings?: string[];
  filters?: Record<string, unknown>[];
  paths?: Record<string, unknown>[];
  /** From `getState`, between `pause` and `start`. */
  paused?: true;
}

export interface PipelineManagerOptions extends StageContext {
  readonly clock?: Clock | undefined;
}

interface PipelineManagerEvents {
  report: [report: Report];
  /** A request or a delayed event has changed something. */
  changed: [];
}

const MOST_WARNINGS = 50;

/** Carries out the protocol's commands, one at a time, on one pipeline. */
export class PipelineManager extends Emitter<PipelineManagerEvents> {
  /** @internal */
  readonly topology: Topology;
  readonly #pipeline: Pipeline;
  readonly #turns = new Turns();
  readonly #delayed: DelayedEvents;
  readonly #handlers: ManagerHandlers;
  #store: ((show: Show) => Promise<void>) | undefined;
  #hasChanged = false;
  #closed = false;

  constructor({ clock, ...context }: PipelineManagerOptions) {
    super();
    this.#pipeline = new Pipeline({ name: 'server', clock });
    this.topology = new Topology(this.#pipeline, context);
    this.#delayed = new DelayedEvents(this.#pipeline.clock, (command) => {
      void this.#turns.take(() => this.#runDelayed(command));
    });
    this.#handlers = managerHandlers(this.topology, this.#delayed);
    this.#pipeline.bus.on('message', (message) => {
      const report = reportOf(message);
      if (report) this.emit('report', report);
    });
    void this.#turns.take(() => this.#pipeline.setState('playing'));
  }

  /** Runs a parsed request of either form. Failures are in the reply: it never rejects. */
  async execute(request: unknown): Promise<Reply> {
    return (await this.run(request)).reply;
  }

  /** @internal As `execute`, and says what kind of failure it was. */
  run(request: unknown): Promise<{ reply: Reply; failure?: Failure; field?: Refusal['field'] }> {
    return this.#turns.take(async () => {
      const reply: Reply = isEventList(request) ? { error: null, results: [] } : { error: 'null' };
      const errors = await this.#changing(() => this.#runRequest(request, reply));
      if (errors.length === 0) return { reply };
      reply.error = errors.map(({ message }) => message).join('; ');
      const { failure = 'failed', field } = refusalBehind(errors[0]) ?? {};
      return { reply, failure, field };
    });
  }

  /** @internal What `getState` gives, without waiting for the commands that are under way. */
  state(): ReturnType<Topology['describe']> {
    return this.topology.describe();
  }

  /** The present graph as a show file, without passwords and stream keys. */
  show(): Show {
    return publicShow(this.#wholeShow());
  }

  /** @internal Gives `store` the whole show now, and after each change before that is acknowledged. */
  keepWith(store: (show: Show) => Promise<void>): Promise<void> {
    return this.#turns.take(() => {
      this.#store = store;
      return store(this.#wholeShow());
    });
  }

  /** @internal The files that stages want served over HTTP. */
  publications(): Publication[] {
    return this.topology.stages.flatMap((stage) => stage.publication() ?? []);
  }

  /** Stops as the command does, and takes no more requests. The stored state keeps the show. */
  close(): Promise<void> {
    return this.#turns.take(async () => {
      this.#closed = true;
      await Change.make((change) => this.#handlers.stop({}, change));
      await this.#pipeline.setState('null');
    });
  }

  #wholeShow(): Show {
    return { version: SHOW_VERSION, events: [...this.topology.save(), ...this.#delayed.save()] };
  }

  /** Does `work`, and stores what it changed even if it failed halfway. Returns what went wrong. */
  async #changing(work: () => Promise<void>): Promise<Error[]> {
    const errors: Error[] = [];
    await work().catch((thrown) => errors.push(asError(thrown)));
    if (!this.#hasChanged) return errors;
    this.#hasChanged = false;
    await this.#store?.(this.#wholeShow()).catch((thrown) => {
      errors.push(new Error(`the change is on air, but a restart would lose it: ${asError(thrown).message}`));
    });
    this.emit('changed');
    return errors;
  }

  async #runRequest(request: unknown, reply: Reply): Promise<void> {
    if (this.#closed) throw new Error('the server is shutting down');
    const { events, atomic } = readRequest(request);
    const runEach = async (inChange: typeof Change.make): Promise<void> => {
      for (const [index, event] of events.entries()) {
        const result: { action?: string; error: string | null } = { error: null };
        reply.results?.push(result);
        try {
          const { value: command, unknown } = readCommand(event);
          result.action = command.action;
          warn(reply, command, 'key', unknown);
          await inChange((change) => this.#runCommand(command, change, reply));
        } catch (cause) {
          result.error = asError(cause).message;
          throw new Error(events.length > 1 ? `event ${index + 1}: ${result.error}` : result.error, {
            cause,
          });
        }
      }
    };
    if (!atomic) return runEach(Change.make);
    try {
      await Change.make((change) => runEach(async (prepare) => prepare(change)));
    } catch (cause) {
      Object.assign(reply, { results: [], filters: undefined, paths: undefined, paused: undefined });
      throw new Error(`${asError(cause).message} (the list is atomic, so nothing was changed)`, { cause });
    }
  }

  async #runCommand(command: Command, change: Change, reply: Reply): Promise<void> {
    const { action, filterId, delay } = command;
    const declaration = this.#declarationFor(command);
    const where = filterId === 0 ? action : `${action} on filter ${filterId} (${declaration.type})`;
    const declared = Object.hasOwn(declaration.actions, action) ? declaration.actions[action] : undefined;
    if (!declared) throw unknownAction(command, declaration);
    change.subject = where;
    try {
      const { value: params, unknown } = readParams(declaration.type, command, declared.params);
      warn(reply, command, 'parameter', unknown);
      if (delay > 0) {
        if (filterId === 0 && action === 'createFilter') stageClassOf(String(params.type));
        this.#delayed.add({ ...command, params }, change);
      } else {
        const handlers = filterId === 0 ? this.#handlers : this.topology.stage(filterId).actions;
        const handler = (handlers as Record<string, (params: Params, change: Change) => unknown>)[action];
        const result = await handler?.(params, change);
        if (filterId === 0 && action === 'getState') return void Object.assign(reply, result);
      }
      this.#hasChanged = true;
    } catch (cause) {
      throw new Error(`${where}: ${asError(cause).message}`, { cause });
    }
  }

  #declarationFor({ filterId, delay }: Command): StageDeclaration {
    if (filterId === 0) return managerDeclaration;
    const coming = delay > 0 && !this.topology.findStage(filterId) && this.#delayed.comingType(filterId);
    return (coming ? stageClassOf(coming) : this.topology.stage(filterId)).stageDeclaration;
  }

  async #runDelayed(command: Command): Promise<void> {
    if (!this.#delayed.take(command)) return;
    this.#hasChanged = true;
    const errors = await this.#changing(() =>
      Change.make((change) => this.#runCommand({ ...command, delay: 0 }, change, { error: null })),
    );
    for (const { message } of errors) {
      const text = `a delayed event failed: ${message}`;
      this.emit('report', { level: 'error', filterId: command.filterId || undefined, text });
    }
  }
}

function warn(reply: Reply, { action }: Command, kind: string, unknown: readonly string[]): void {
  if (unknown.length === 0) return;
  const added = unknown.map((name) => `${action}: the ${kind} ${quote(name)} is unknown and was ignored`);
  reply.warnings = [...(reply.warnings ?? []), ...added].slice(0, MOST_WARNINGS);
}

function unknownAction({ action, filterId }: Command, declaration: StageDeclaration): Error {
  const actions = Object.keys(declaration.actions);
  const owner =
    filterId === 0 ? 'the pipeline manager (no filterId)' : `filter ${filterId} (${declaration.type})`;
  const hint = didYouMean(action, actions) || `; its actions: ${actions.join(', ') || 'none'}`;
  return new Refusal('invalid', `${owner} has no action ${quote(action)}${hint}`, ['action']);
}
