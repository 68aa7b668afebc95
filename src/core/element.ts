import type { Bin } from './bin.js';
import { Caps } from './caps/index.js';
import { resolveChildProperty } from './child-property.js';
import { type Clock, systemClock } from './clock.js';
import type { ElementDeclaration, ElementOptions } from './declaration.js';
import { isWanted } from './demand.js';
import { asError, wrongArgument } from './errors.js';
import { combineStreamInfo, type StreamInfo, type UpstreamEvent } from './events.js';
import type { MaybePromise } from './flow.js';
import { checkSettings, type GraphObject } from './graph-object.js';
import {
  type FilteredLinkOptions,
  type LinkOptions,
  linkElements,
  linkFiltered,
  unlinkElements,
} from './linking.js';
import type { MessageBody } from './messages.js';
import { anyHandled, type ElementEvents, PadOwner } from './pad-owner.js';
import type { PadTemplate } from './pads/pad-template.js';
import type { SinkPad } from './pads/sink-pad.js';
import type { ElementFactory } from './registry.js';
import { STATES, type State, type StateChangeReturn, type Transition } from './state.js';
import { StateMachine } from './state-machine.js';
import { settlesWithin } from './waiting.js';

const STOP_DEADLINE_MS = 5000;
const namesGiven = new Map<string, number>();

function nextName(factoryName: string): string {
  const index = namesGiven.get(factoryName) ?? 0;
  namesGiven.set(factoryName, index + 1);
  return `${factoryName}${/\d$/.test(factoryName) ? '-' : ''}${index}`;
}

/**
 * A node of the graph. A subclass sets `static declaration`, and overrides the `handle…` methods for its
 * pads and the `on…` methods for its states. Its always pads exist from the start.
 */
export abstract class Element<
  P extends object = object,
  E extends ElementEvents = ElementEvents,
> extends PadOwner<P, E> {
  static readonly declaration: ElementDeclaration;
  readonly declaration: ElementDeclaration;
  /** While true, its bin's state changes pass it by. */
  stateLocked = false;
  #parent: Bin | undefined;
  readonly #contexts = new Map<string, unknown>();
  readonly #machine = new StateMachine({
    changeState: (transition) => this.changeState(transition),
    isPrerolled: () => this.isPrerolled(),
    post: (message) => this.post(message),
  });

  constructor(options: ElementOptions<P> = {} as ElementOptions<P>) {
    const { declaration } = new.target;
    if (!declaration) throw new TypeError(`${new.target.name} needs a static "declaration"`);
    checkSettings(options, declaration.name);
    const { name, ...settings } = options;
    super(name ?? nextName(declaration.name), declaration.properties, settings);
    this.declaration = declaration;
    for (const template of declaration.pads) {
      if (template.presence === 'always') this.addPad(this.createPad(template));
    }
  }

  get parent(): Bin | undefined {
    return this.#parent;
  }

  /** @internal */
  setParent(parent: Bin | undefined): void {
    this.#parent = parent;
  }

  /** Its class, which makes more of its kind. */
  get factory(): ElementFactory {
    return this.constructor as unknown as ElementFactory;
  }

  get padTemplates(): readonly PadTemplate[] {
    return this.declaration.pads;
  }

  /** Whether streams start here. */
  get isSource(): boolean {
    return this.padTemplates.length > 0 && this.padTemplates.every((each) => each.direction === 'src');
  }

  /** Whether streams end here. A sink posts `eos` when all of them have ended. */
  get isSink(): boolean {
    return this.padTemplates.length > 0 && this.padTemplates.every((each) => each.direction === 'sink');
  }

  /** What `name::property` refers to: a pad, or in a bin a child. */
  findChild(name: string): GraphObject | undefined {
    return this.findPad(name);
  }

  /** Reads `child::property`, through any depth of children. */
  getChildProperty(path: string): unknown {
    const [child, key] = resolveChildProperty(this, path);
    return (child.properties as Record<string, unknown>)[key];
  }

  /** Sets `child::property`, through any depth of children. */
  setChildProperty(path: string, value: unknown): this {
    const [child, key] = resolveChildProperty(this, path);
    child.set({ [key]: value });
    return this;
  }

  /** Shares a value with this element and all that is, or comes to be, inside it. `undefined` withdraws it. */
  setContext(type: string, value: unknown): this {
    this.#contexts.set(type, value);
    return this;
  }

  /** What this element, or else the nearest bin around it, shares under `type`. */
  getContext(type: string): unknown {
    return this.#contexts.get(type) ?? this.#parent?.getContext(type);
  }

  /**
   * Links to another element and returns it, or throws a LinkError that names the pads and the reason. A
   * link into or out of a bin gets the ghost pads that it needs.
   */
  link<T extends Element>(to: T, options: FilteredLinkOptions = {}): T {
    if (!(to instanceof Element)) throw wrongArgument(`${this.name}.link`, 'an element', to);
    if (typeof options !== 'object' || options instanceof Caps) {
      throw wrongArgument(
        `${this.name}.link`,
        'options such as { filter: caps } or { srcPad: name }',
        options,
      );
    }
    if (options.filter === undefined) linkElements(this, to, options);
    else linkFiltered(this, to, options);
    return to;
  }

  /** Removes every link from this element to `to`, or only that of the named pads. */
  unlink(to: Element, options: LinkOptions = {}): void {
    unlinkElements(this, to, options);
  }

  get state(): State {
    return this.#machine.state;
  }

  /** The state that it is on its way to, if any. */
  get pendingState(): State | undefined {
    const { state, target, prerolling } = this.#machine;
    return target !== state || prerolling ? target : undefined;
  }

  /** Goes to a state through those between. It rejects with the cause when a step fails. */
  setState(state: State): Promise<StateChangeReturn> {
    if (!STATES.includes(state)) {
      return Promise.reject(new TypeError(`a state is one of ${STATES.join(', ')}, not "${state}"`));
    }
    return this.#machine.set(state);
  }

  /** Waits until no state change is under way. It rejects when that change fails or takes too long. */
  async waitForState(timeoutMs = Infinity): Promise<State> {
    const signal = timeoutMs === Infinity ? undefined : AbortSignal.timeout(Math.ceil(timeoutMs));
    if (await this.#machine.settled(signal)) return this.state;
    throw new Error(`${this.name} did not get from ${this.state} to ${this.pendingState} in ${timeoutMs} ms`);
  }

  /** Gives up an asynchronous state change: `waitForState` rejects with `reason`. */
  abortState(reason: Error = new Error(`the state change of ${this.name} was aborted`)): void {
    this.#machine.abort(reason);
  }

  /** Brings an element that was added to a running bin into that bin's state. */
  async syncStateWithParent(): Promise<StateChangeReturn> {
    if (!this.#parent) throw new Error(`${this.name} is in no bin`);
    return this.setState(this.#parent.childState);
  }

  get clock(): Clock {
    return this.#parent?.clock ?? systemClock;
  }

  /** A clock that this element would like its pipeline to run on, such as a device's. */
  provideClock(): Clock | undefined {
    return undefined;
  }

  /** The running time at which the pipeline last paused, and so went on or will go on from. */
  get startTime(): number {
    return this.#parent?.startTime ?? 0;
  }

  /** The clock's reading at running time 0. It moves on after a pause. */
  get baseTime(): number {
    return this.#parent?.baseTime ?? 0;
  }

  /** How long the pipeline has played, in microseconds. It stands still in a pause. */
  get runningTime(): number {
    return this.#parent?.runningTime ?? this.clock.now();
  }

  /** How long the pipeline's sinks wait for its live sources, in microseconds. */
  get pipelineLatency(): number {
    return this.#parent?.pipelineLatency ?? 0;
  }

  /** Sends a message up to the bus. */
  post(message: MessageBody): void {
    this.#parent?.handleMessage({ ...message, source: this });
  }

  postError(cause: unknown): void {
    this.post({ type: 'error', error: asError(cause) });
  }

  postWarning(text: string): void {
    this.post({ type: 'warning', text });
  }

  /** Ends the streams that start here, so that outputs get finished. */
  sendEos(): void {
    if (this.isSource) for (const pad of this.srcPads) void pad.push({ type: 'eos' });
  }

  /** Sends an event upstream from this element, and says whether anyone acted on it. */
  sendUpstream(event: UpstreamEvent): MaybePromise<boolean> {
    const [pad] = this.srcPads;
    if (pad) return pad.receiveUpstream(event);
    return anyHandled(this.sinkPads.map((sink) => sink.sendUpstream(event)));
  }

  /** Whether it has a use for the buffers of a pad now. It must send `demand` upstream when that turns true. */
  handleDemandQuery(_pad: SinkPad): boolean {
    return !this.declaration.passesDemand || this.srcPads.some(isWanted);
  }

  /** Liveness, latency, duration and seekability of the streams at this element. */
  queryStream(): StreamInfo {
    const [pad] = this.srcPads;
    if (pad) return this.handleStreamQuery(pad);
    return combineStreamInfo(this.sinkPads.map((sink) => sink.queryUpstream()));
  }

  /** How far playing has come, in microseconds. A bin asks its sinks. */
  queryPosition(): number | undefined {
    const positions = this.pads.flatMap((pad) => pad.queryPosition() ?? []);
    return positions.length > 0 ? Math.max(...positions) : undefined;
  }

  /** @internal Whether an asynchronous change waits for data. */
  get isPrerolling(): boolean {
    return this.#machine.prerolling;
  }

  /** Whether data should flow in real time. It can be true before `state` says so. */
  protected get isPlaying(): boolean {
    return this.#machine.reached === 'playing';
  }

  /** @internal */
  protected onceStarted(task: () => void): void {
    this.#machine.onceStarted(task);
  }

  /** Resolves with true once the element plays, or with false as soon as `signal` aborts. */
  protected untilPlaying(signal: AbortSignal): Promise<boolean> {
    return this.#machine.changed.until(() => this.isPlaying, signal);
  }

  /** Resolves with true at a running time, sitting out pauses, or with false as soon as `signal` aborts. */
  protected async untilRunningTime(time: number, signal: AbortSignal): Promise<boolean> {
    do {
      if (!this.isPlaying && !(await this.untilPlaying(signal))) return false;
      if (!(await this.clock.waitUntil(this.baseTime + time, signal))) return false;
    } while (!this.isPlaying || this.runningTime < time);
    return true;
  }

  /** NULL to READY: take what can fail early, such as files and ports. */
  protected onOpen(): MaybePromise<void> {}
  /** READY to PAUSED: get ready for a stream. The pads are active. */
  protected onStart(): MaybePromise<void> {}
  protected onPlay(): MaybePromise<void> {}
  protected onPause(): MaybePromise<void> {}
  /** PAUSED to READY: free codecs and held buffers. No `handle…` call is running or will come. */
  protected onStop(): MaybePromise<void> {}
  /** READY to NULL: give back what `onOpen` took. */
  protected onClose(): MaybePromise<void> {}

  /** What reaching PAUSED amounts to: live sources say `no-preroll`, and sinks that wait for data `async`. */
  protected pauseResult(): StateChangeReturn {
    return 'success';
  }

  /** After `async`: whether the data has come. Call `checkPreroll` when the answer may have changed. */
  protected isPrerolled(): boolean {
    return true;
  }

  protected checkPreroll(): void {
    this.#machine.checkPreroll();
  }

  /** Goes back to waiting for preroll, as a sink does after a flush. */
  protected loseState(): void {
    this.#machine.lose();
  }

  /** Makes one step. A step down reports its failure and goes on, so that stopping always ends. */
  protected async changeState(transition: Transition): Promise<StateChangeReturn> {
    try {
      await this.#step(transition);
    } catch (thrown) {
      this.postError(thrown);
      if (transition === 'ready-to-paused') await this.changeState('paused-to-ready');
      if (['null-to-ready', 'ready-to-paused', 'paused-to-playing'].includes(transition)) throw thrown;
    }
    return transition.endsWith('-to-paused') ? this.pauseResult() : 'success';
  }

  async #step(transition: Transition): Promise<void> {
    switch (transition) {
      case 'null-to-ready':
        return this.onOpen();
      case 'ready-to-paused':
        this.activatePads(true);
        return this.onStart();
      case 'paused-to-playing':
        return this.onPlay();
      case 'playing-to-paused':
        return this.onPause();
      case 'paused-to-ready': {
        this.activatePads(false);
        const idle = Promise.all(this.sinkPads.map((pad) => pad.whileIdle(() => {})));
        if (await settlesWithin(idle, STOP_DEADLINE_MS)) return this.onStop();
        // Freeing a codec under a call that is still running would crash, so that waits without us.
        idle.then(() => this.onStop()).catch((thrown) => this.postError(thrown));
        return this.postWarning(`it was still busy ${STOP_DEADLINE_MS / 1000} s after it was told to stop`);
      }
      case 'ready-to-null':
        return this.onClose();
    }
  }
}
