import type { Cancel, Clock } from '../core/clock.js';
import type { Element } from '../core/element.js';
import { Emitter } from '../core/emitter.js';
import { asError } from '../core/errors.js';
import type { Message } from '../core/messages.js';
import { didYouMean } from '../core/nearest-name.js';
import { Pipeline } from '../core/pipeline.js';
import { quote } from '../core/schema-errors.js';
import { Turns } from '../core/waiting.js';
import { Change } from './change.js';
import { managerDeclaration } from './manager-actions.js';
import { type Command, isEventList, type Params, readCommand, readParams, readRequest } from './spelling.js';
import { type Publication, Stage } from './stage.js';
import type { StageContext } from './stage-context.js';
import type { ActionHandlers, StageDeclaration } from './stage-declaration.js';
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
}

/** Something for the log. */
export interface Report {
  readonly level: 'info' | 'warn' | 'error';
  readonly filterId: number | undefined;
  readonly text: string;
}

export interface PipelineManagerOptions extends StageContext {
  readonly clock?: Clock | undefined;
}

const MOST_WARNINGS = 50;

function stageAround(element: Element | undefined): Stage | undefined {
  return element instanceof Stage ? element : element && stageAround(element.parent);
}

/** Carries out the protocol's commands, one at a time, on one pipeline. */
export class PipelineManager extends Emitter<{ report: [report: Report] }> {
  readonly #pipeline: Pipeline;
  readonly #topology: Topology;
  readonly #turns = new Turns();
  readonly #delayed = new Map<Command, Cancel>();
  #closed = false;

  readonly #actions: ActionHandlers<typeof managerDeclaration> = {
    start: (_params, change) => change.onRelease(() => this.#pipeline.setState('playing')),
    stop: (_params, change) => this.#stop(change),
    getState: () => this.#topology.describe(),
    createFilter: (params, change) => this.#topology.createFilter(params, change),
    removeFilter: (params, change) => this.#topology.removeFilter(params, change),
    createPath: (params, change) => this.#topology.createPath(params, change),
    removePath: (params, change) => this.#topology.removePath(params, change),
  };

  constructor({ clock, ...context }: PipelineManagerOptions) {
    super();
    this.#pipeline = new Pipeline({ name: 'server', clock });
    this.#topology = new Topology(this.#pipeline, context);
    this.#pipeline.bus.on('message', (message) => this.#report(message));
    void this.#turns.take(() => this.#pipeline.setState('playing'));
  }

  /** Runs a parsed request of either form. Failures are in the reply: it never rejects. */
  execute(request: unknown): Promise<Reply> {
    return this.#turns.take(async () => {
      const reply: Reply = { error: null };
      if (isEventList(request)) reply.results = [];
      try {
        await this.#runRequest(request, reply);
        if (!reply.results) reply.error = 'null';
      } catch (thrown) {
        reply.error = asError(thrown).message;
      }
      return reply;
    });
  }

  /** The files that stages want served over HTTP. */
  publications(): Publication[] {
    return this.#topology.stages.flatMap((stage) => stage.publication() ?? []);
  }

  /** Stops as the command does, and takes no more requests. */
  close(): Promise<void> {
    return this.#turns.take(async () => {
      this.#closed = true;
      await Change.make((change) => this.#stop(change));
      await this.#pipeline.setState('null');
    });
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
        } catch (thrown) {
          result.error = asError(thrown).message;
          throw new Error(events.length > 1 ? `event ${index + 1}: ${result.error}` : result.error);
        }
      }
    };
    if (!atomic) return runEach(Change.make);
    try {
      await Change.make((change) => runEach(async (prepare) => prepare(change)));
    } catch (thrown) {
      Object.assign(reply, { results: [], filters: undefined, paths: undefined });
      throw new Error(`${asError(thrown).message} (the list is atomic, so nothing was changed)`);
    }
  }

  async #runCommand(command: Command, change: Change, reply: Reply): Promise<void> {
    const { action, filterId, delay } = command;
    const declaration = this.#declarationFor(command);
    const where = filterId === 0 ? action : `${action} on filter ${filterId} (${declaration.type})`;
    const declared = Object.hasOwn(declaration.actions, action) ? declaration.actions[action] : undefined;
    if (!declared) throw unknownAction(command, declaration);
    try {
      const { value: params, unknown } = readParams(declaration.type, command, declared.params);
      warn(reply, command, 'parameter', unknown);
      if (delay > 0) {
        if (filterId === 0 && action === 'createFilter') stageClassOf(String(params.type));
        return this.#delay({ ...command, params }, change);
      }
      const handlers = filterId === 0 ? this.#actions : this.#topology.stage(filterId).actions;
      const handler = (handlers as Record<string, (params: Params, change: Change) => unknown>)[action];
      const result = await handler?.(params, change);
      if (filterId === 0 && action === 'getState') Object.assign(reply, result);
    } catch (thrown) {
      throw new Error(`${where}: ${asError(thrown).message}`, { cause: thrown });
    }
  }

  #declarationFor({ filterId, delay }: Command): StageDeclaration {
    if (filterId === 0) return managerDeclaration;
    if (delay > 0 && !this.#topology.findStage(filterId)) {
      // The filter may itself be waiting to be made.
      for (const { action, params } of this.#delayed.keys()) {
        if (action !== 'createFilter' || params.id !== filterId) continue;
        return stageClassOf(String(params.type)).stageDeclaration;
      }
    }
    return this.#topology.stage(filterId).stageDeclaration;
  }

  #delay(command: Command, change: Change): void {
    const { clock } = this.#pipeline;
    const run = async (): Promise<void> => {
      // A `stop` that was waiting for its turn when this fell due still cancels it.
      if (!this.#delayed.delete(command)) return;
      try {
        await Change.make((late) => this.#runCommand({ ...command, delay: 0 }, late, { error: null }));
      } catch (thrown) {
        const text = `a delayed event failed: ${asError(thrown).message}`;
        this.emit('report', { level: 'error', filterId: command.filterId || undefined, text });
      }
    };
    const cancel = clock.schedule(clock.now() + Math.round(command.delay * 1000), () =>
      this.#turns.take(run),
    );
    change.put(this.#delayed, command, cancel);
    change.onRollback(cancel);
  }

  #stop(change: Change): void {
    for (const [command, cancel] of [...this.#delayed]) {
      change.onSwap(() => {
        this.#delayed.delete(command);
        cancel();
      });
    }
    this.#topology.clear(change);
  }

  #report(message: Message): void {
    const stage = stageAround(message.source);
    const say = (level: Report['level'], text: string): void => {
      this.emit('report', { level, filterId: stage?.id, text: stage ? `${stage.label}: ${text}` : text });
    };
    if (message.type === 'error') say('error', message.error.message);
    if (message.type === 'warning') say('warn', message.text);
    if (message.type === 'info') say('info', message.text);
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
  return new Error(`${owner} has no action ${quote(action)}${hint}`);
}
