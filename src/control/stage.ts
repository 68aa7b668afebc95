import { Bin } from '../core/bin.js';
import { MediaBuffer } from '../core/buffer.js';
import { Caps } from '../core/caps/index.js';
import type { Element } from '../core/element.js';
import type { MaybePromise } from '../core/flow.js';
import type { Message, MessageBody } from '../core/messages.js';
import { GhostSinkPad, GhostSrcPad } from '../core/pads/ghost-pad.js';
import type { SinkPad } from '../core/pads/sink-pad.js';
import type { SrcPad } from '../core/pads/src-pad.js';
import { settlesWithin } from '../core/waiting.js';
import { Tee } from '../elements/flow/tee.js';
import type { Change } from './change.js';
import { type Health, HealthRecord } from './health.js';
import type { StageContext } from './stage-context.js';
import type { StageDeclaration } from './stage-declaration.js';
import { StageMeter } from './watching/stage-meter.js';

const FINISH_DEADLINE_MS = 3000;
/** Longer than an element waits for a call of its own, so that the more exact report comes first. */
const CLOSE_DEADLINE_MS = 10_000;
let stagesMade = 0;

/** The id of the reader or writer of a stage that has only one. */
export const ONLY_PORT = 1;

/** Files that the HTTP port serves: those in `folder` that belong to `baseName`. */
export interface Publication {
  readonly id: number;
  readonly folder: string;
  readonly baseName: string;
  /** What viewers must give, if anything. */
  readonly login?: { readonly user: string; readonly password: string } | undefined;
}

/** An action of a stage, as a command spells it. */
export interface SavedAction {
  readonly action: string;
  readonly params: object;
}

export interface StageClass {
  readonly stageDeclaration: StageDeclaration;
  new (id: number, context: StageContext): Stage;
}

/**
 * What the protocol calls a filter: a bin of elements with numbered readers and writers, and actions. A
 * subclass sets `static stageDeclaration`, and adds its standing elements in its constructor. It plays from
 * its creation, all timestamps in it are running time, and its sinks must not wait for preroll.
 */
export abstract class Stage extends Bin {
  static readonly stageDeclaration: StageDeclaration;
  readonly stageDeclaration: StageDeclaration;
  readonly id: number;
  /** Declare it as `ActionHandlers<typeof declaration>`. */
  abstract readonly actions: Readonly<
    Record<string, (params: never, change: Change) => MaybePromise<unknown>>
  >;
  /** It is about to be removed, so it keeps its readers until it has finished its outputs. */
  retiring = false;
  readonly meter: StageMeter = new StageMeter(this);
  protected readonly context: StageContext;
  readonly #health = new HealthRecord(this);
  readonly #readers = new Map<number, GhostSinkPad>();
  readonly #writers = new Map<number, Tee>();
  /** The ports and names of elements that were attached with `attachIn`. */
  readonly #resources = new WeakMap<Element, readonly string[]>();
  #branchesMade = 0;

  constructor(id: number, context: StageContext) {
    // The count keeps it apart from a retiring stage that had the same id.
    super({ name: `${new.target.stageDeclaration.type}${id}_${stagesMade++}` });
    this.stageDeclaration = new.target.stageDeclaration;
    this.id = id;
    this.context = context;
  }

  /** As errors name it. */
  get label(): string {
    return `filter ${this.id} (${this.stageDeclaration.type})`;
  }

  get health(): Health {
    return this.#health.read(this.clock);
  }

  /** Its own fields of `getState`. */
  abstract describe(): Record<string, unknown>;

  /** The actions that make a new stage of its type, which has no paths yet, like this one. Passwords too. */
  abstract save(): SavedAction[];

  /** The files that it wants served over HTTP, if any. */
  publication(): Publication | undefined {
    return undefined;
  }

  /** What a reader takes. Override it to be more exact than the declaration, or to refuse an id. */
  readerCaps(_id: number): Caps {
    return Caps.parse(this.stageDeclaration.readers?.caps ?? 'EMPTY');
  }

  /** What a writer gives. Override it to be more exact than the declaration, or to refuse an id. */
  writerCaps(_id: number): Caps {
    return Caps.parse(this.stageDeclaration.writers?.caps ?? 'EMPTY');
  }

  /** On a stage with several writers: those that exist now. A path with writer -1 gets the first that fits. */
  writerIds(): number[] {
    return [...this.#writers.keys()];
  }

  /** A path has come: returns the pad inside that takes this reader's stream. It runs in a swap. */
  protected createReader(_id: number): MaybePromise<SinkPad> {
    throw new Error(`${this.label} has no readers`);
  }

  /** The path has gone: undoes `createReader`. It runs in a swap, and not when the whole stage goes. */
  protected destroyReader(_id: number, _pad: SinkPad): MaybePromise<void> {}

  /** Returns a function that puts back the settings which `destroyReader` forgets, should a swap fail. */
  checkpoint(): () => void {
    return () => {};
  }

  /** A path now leaves this writer, and is linked all the way. */
  writerConnected(_id: number): void {}

  /** The path to this reader was edited in an atomic list, and frames up to `lastOldPts` are from before. */
  readerRewired(_id: number, _lastOldPts: number): void {}

  /** The ids of the readers that have a path. */
  protected get readerIds(): number[] {
    return [...this.#readers.keys()];
  }

  /** The pad to link a writer's stream to. It outlives what feeds it, so paths can be there first. */
  protected writerPad(id: number = ONLY_PORT): SinkPad {
    return this.#writer(id).sink;
  }

  /** Adds elements to the running stage and starts them, the last one first. A failure leaves none. */
  protected async attach(...elements: readonly Element[]): Promise<void> {
    this.add(...elements.filter((element) => element.parent !== this));
    const restoreHealth = this.#health.checkpoint();
    try {
      for (const element of elements.toReversed()) await element.syncStateWithParent();
    } catch (error) {
      await this.detach(...elements);
      restoreHealth();
      throw error;
    }
  }

  /**
   * Attaches an element for a change, until a rollback. `resources` name what only one element can have, such
   * as `udp 5004`. It gets them from an element that an earlier action of the change removes.
   */
  protected async attachIn(change: Change, element: Element, resources: readonly string[]): Promise<void> {
    this.add(element);
    this.#resources.set(element, resources);
    change.onRollback(() => this.detach(element));
    await change.take(resources, { open: () => this.attach(element), close: () => element.setState('null') });
  }

  /** Detaches an element when a change is through. Later actions of it may take the element's resources. */
  protected detachIn(change: Change, element: Element): void {
    this.#giveUp(change, element);
    change.onRelease(() => this.detach(element));
  }

  /** Stops elements, the first one first, and removes them. */
  protected async detach(...elements: readonly Element[]): Promise<void> {
    for (const element of elements) await element.setState('null');
    this.remove(...elements.filter((element) => element.parent === this));
  }

  /** Completes its outputs before it is removed. By default a stage without writers ends its readers' streams. */
  protected async finish(): Promise<void> {
    if (this.stageDeclaration.writers) return;
    await Promise.all([...this.#readers.values()].map((pad) => pad.receive({ type: 'eos' })));
  }

  async openReader(id: number): Promise<GhostSinkPad> {
    const kept = this.#readers.get(id);
    if (kept) return kept;
    const pad = this.addPad(new GhostSinkPad(`reader_${id}`));
    this.#readers.set(id, pad);
    try {
      pad.setTarget(await this.createReader(id));
    } catch (error) {
      await this.closeReader(id);
      throw error;
    }
    return pad;
  }

  async closeReader(id: number): Promise<void> {
    const pad = this.#readers.get(id);
    if (!pad || this.retiring) return;
    const { target } = pad;
    this.#readers.delete(id);
    this.removePad(pad);
    if (target) await this.destroyReader(id, target);
  }

  /** A new pad that gets all frames of a writer. */
  openBranch(writerId: number): SrcPad {
    const name = `writer_${writerId}_${this.#branchesMade++}`;
    const pad = this.addPad(new GhostSrcPad(name));
    pad.setTarget(this.#writer(writerId).requestPad());
    return pad;
  }

  closeBranch(pad: SrcPad): void {
    const { target } = pad as GhostSrcPad;
    this.removePad(pad);
    target?.parent?.releasePad(target);
  }

  /** Makes it go when a change is through. */
  retire(change: Change): void {
    this.retiring = true;
    for (const element of this.children) this.#giveUp(change, element);
    change.onRollback(async () => {
      this.retiring = false;
      for (const [id, pad] of [...this.#readers]) if (!pad.peer) await this.closeReader(id);
    });
    change.onRelease(() => this.dispose());
  }

  /** Finishes, stops and leaves the pipeline. */
  async dispose(): Promise<void> {
    this.stateLocked = true;
    try {
      if (!(await settlesWithin(this.finish(), FINISH_DEADLINE_MS))) {
        this.postWarning(`its output was not finished after ${FINISH_DEADLINE_MS / 1000} s`);
      }
    } finally {
      if (!(await settlesWithin(this.setState('null'), CLOSE_DEADLINE_MS))) {
        this.postWarning(`it had not closed after ${CLOSE_DEADLINE_MS / 1000} s, and was left to do so`);
      }
      this.parent?.remove(this);
    }
  }

  override post(message: MessageBody): void {
    this.forwardMessage({ ...message, source: this });
  }

  /** Only reports leave a stage: its end of stream and its states are not the pipeline's. */
  protected override forwardMessage(message: Message): void {
    this.#health.note(message, this.clock);
    if (['error', 'warning', 'info', 'recovered', 'element'].includes(message.type)) {
      super.forwardMessage(message);
    }
  }

  #giveUp(change: Change, element: Element): void {
    const holder = { open: () => element.syncStateWithParent(), close: () => element.setState('null') };
    for (const resource of this.#resources.get(element) ?? []) change.giveUp(resource, holder);
  }

  #writer(id: number): Tee {
    let tee = this.#writers.get(id);
    if (tee) return tee;
    tee = new Tee({ name: `writer_${id}`, independent: true });
    // Outputs outlive inputs, and draining one path must not disturb the others that share the writer.
    tee.sink.addProbe((item) =>
      !(item instanceof MediaBuffer) && (item.type === 'eos' || item.type === 'drain') ? 'drop' : undefined,
    );
    this.#writers.set(id, tee);
    this.add(tee);
    void tee.syncStateWithParent();
    return tee;
  }
}
