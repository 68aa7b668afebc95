import { binsAround } from './bin-crossing.js';
import type { Caps } from './caps/index.js';
import { CapsFilter } from './caps-filter.js';
import type { Clock } from './clock.js';
import { declareElement, type ElementDeclaration } from './declaration.js';
import { Element } from './element.js';
import { wrongArgument } from './errors.js';
import { combineStreamInfo, type StreamInfo, type UpstreamEvent } from './events.js';
import type { MaybePromise } from './flow.js';
import type { GraphObject } from './graph-object.js';
import type { Message } from './messages.js';
import { anyHandled, type ElementEvents } from './pad-owner.js';
import type { Pad } from './pads/pad.js';
import type { PadDirection } from './pads/pad-template.js';
import { isAtLeast, type State, type StateChangeReturn, statesOf, type Transition } from './state.js';

export interface BinEvents extends ElementEvents {
  'element-added': [element: Element];
  'element-removed': [element: Element];
  /** An element was added to this bin or to one inside it. */
  'deep-element-added': [element: Element, bin: Bin];
  'deep-element-removed': [element: Element, bin: Bin];
}

export type ErrorCatcher = (error: Error, source: Element) => boolean;

/** Orders elements so that each comes after all that it feeds, with sinks first and sources last. */
function sinksFirst(elements: readonly Element[]): Element[] {
  const unvisited = new Set(elements);
  const order: Element[] = [];
  const visit = (element: Element | undefined): void => {
    if (!element || !unvisited.delete(element)) return;
    for (const pad of element.srcPads) visit(pad.peer?.parent);
    order.push(element);
  };
  // An element that waits for a sometimes pad is not linked yet, and must still be ready before its source.
  const rank = (element: Element): number =>
    element.isSource ? 3 : element.isSink ? 0 : element.srcPads.length > 0 ? 1 : 2;
  // As in GStreamer, the sink that was added last goes first.
  for (const element of elements.filter((each) => rank(each) === 0).reverse()) visit(element);
  for (const element of elements.toSorted((a, b) => rank(a) - rank(b))) visit(element);
  return order;
}

/** An element made of other elements. */
export class Bin<P extends object = object, E extends BinEvents = BinEvents> extends Element<P, E> {
  static override readonly declaration: ElementDeclaration = declareElement({
    name: 'bin',
    category: 'Generic/Bin',
    description: 'Holds other elements',
    pads: [],
    properties: {},
  });

  readonly #children = new Map<string, Element>();
  readonly #ended = new Set<Element>();
  readonly #catchers = new Set<ErrorCatcher>();
  #childState: State = 'null';

  get children(): Element[] {
    return [...this.#children.values()];
  }

  /** Its children, each followed by all that is inside it. */
  get descendants(): Element[] {
    return this.children.flatMap((child) => (child instanceof Bin ? [child, ...child.descendants] : child));
  }

  /** The children in which streams start. */
  get sources(): Element[] {
    return this.children.filter((child) => child.isSource);
  }

  /** The children in which streams end. */
  get sinks(): Element[] {
    return this.children.filter((child) => child.isSink);
  }

  /** @internal The state that the children are in, or are being taken to. */
  get childState(): State {
    return this.#childState;
  }

  override get isSource(): boolean {
    return this.children.some((child) => child.isSource);
  }

  override get isSink(): boolean {
    return this.children.some((child) => child.isSink);
  }

  /** Adds all of the elements, or throws and adds none. In a running bin, `syncStateWithParent` starts them. */
  add(...elements: readonly Element[]): this {
    const lineage: Element[] = this.#lineage();
    for (const [index, element] of elements.entries()) {
      if (!(element instanceof Element)) throw wrongArgument(`${this.name}.add`, 'elements', element);
      if (element.parent) throw new Error(`${element.name} is already in the bin ${element.parent.name}`);
      if (lineage.includes(element)) throw new Error(`the bin ${element.name} cannot be put inside itself`);
      if (this.#children.has(element.name) || elements.findIndex((e) => e.name === element.name) < index) {
        throw new Error(`${this.name} already has an element named "${element.name}"`);
      }
    }
    const bin = this as Bin;
    for (const element of elements) {
      this.#children.set(element.name, element);
      element.setParent(bin);
      bin.emit('element-added', element);
      for (const ancestor of this.#lineage()) ancestor.emit('deep-element-added', element, bin);
    }
    return this;
  }

  /** Unlinks elements and takes them out. They keep their state, so set them to `null` first or after. */
  remove(...elements: readonly Element[]): this {
    for (const element of elements) {
      if (!(element instanceof Element)) throw wrongArgument(`${this.name}.remove`, 'elements', element);
    }
    const stranger = elements.find((element) => this.#children.get(element.name) !== element);
    if (stranger) throw new Error(`${stranger.name} is not in the bin ${this.name}`);
    const bin = this as Bin;
    for (const element of elements) {
      for (const pad of element.pads) pad.unlink();
      this.#children.delete(element.name);
      const wasAwaited = element.isSink && !this.#ended.delete(element);
      element.setParent(undefined);
      bin.emit('element-removed', element);
      for (const ancestor of this.#lineage()) ancestor.emit('deep-element-removed', element, bin);
      if (wasAwaited) this.#postEosWhenAllEnded();
    }
    if (this.isPrerolling) this.checkPreroll();
    return this;
  }

  /** The element of that name in this bin or in one inside it. */
  findByName(name: string): Element | undefined {
    let found = this.#children.get(name);
    for (const child of this.#children.values()) {
      if (child instanceof Bin) found ??= child.findByName(name);
    }
    return found;
  }

  /** As `findByName`, but it goes on to search the bins around this one. */
  findByNameUpward(name: string): Element | undefined {
    return this.findByName(name) ?? this.parent?.findByNameUpward(name);
  }

  /** The first pad without a peer, at any depth inside. */
  findUnlinkedPad(direction: PadDirection): Pad | undefined {
    return this.descendants
      .flatMap(({ pads }) => pads)
      .find((pad) => pad.direction === direction && !pad.peer);
  }

  /** @internal For a filtered link. */
  addCapsFilter(caps: Caps | string | undefined): Element {
    const filter = new CapsFilter({ caps });
    this.add(filter);
    return filter;
  }

  /** The clock of the child that is furthest upstream among those that offer one. */
  override provideClock(): Clock | undefined {
    return sinksFirst(this.children)
      .flatMap((child) => child.provideClock() ?? [])
      .at(-1);
  }

  override findChild(name: string): GraphObject | undefined {
    return this.#children.get(name) ?? super.findChild(name);
  }

  /** Takes a message from inside, and passes it up unless it is this bin's own business. */
  handleMessage(message: Message): void {
    switch (message.type) {
      case 'eos':
        this.#ended.add(message.source);
        this.#postEosWhenAllEnded();
        return;
      case 'async-done':
        this.checkPreroll();
        return;
      case 'state-lost':
        this.#ended.delete(message.source);
        this.loseState();
        return;
      case 'error':
        if ([...this.#catchers].some((catcher) => catcher(message.error, message.source))) return;
        this.abortState(message.error);
        break;
    }
    this.forwardMessage(message);
  }

  /** @internal Errors from inside for which `catcher` returns true go no further. The result removes it. */
  catchErrors(catcher: ErrorCatcher): () => void {
    this.#catchers.add(catcher);
    return () => void this.#catchers.delete(catcher);
  }

  override sendEos(): void {
    for (const child of this.children) child.sendEos();
  }

  override sendUpstream(event: UpstreamEvent): MaybePromise<boolean> {
    const fromSinks = this.sinks.map((sink) => sink.sendUpstream(event));
    return anyHandled([...fromSinks, ...this.srcPads.map((pad) => pad.receiveUpstream(event))]);
  }

  override queryStream(): StreamInfo {
    const atPads = this.srcPads.flatMap((pad) => pad.handler?.handleStreamQuery(pad) ?? []);
    return combineStreamInfo([...this.sinks.map((sink) => sink.queryStream()), ...atPads]);
  }

  override queryPosition(): number | undefined {
    const positions = this.sinks.flatMap((sink) => sink.queryPosition() ?? []);
    return positions.length > 0 ? Math.max(...positions) : undefined;
  }

  protected forwardMessage(message: Message): void {
    this.parent?.handleMessage(message);
  }

  protected override isPrerolled(): boolean {
    return !this.children.some((child) => child.isPrerolling);
  }

  /** A bin gets ready before its children do, and stops before them so that their pushes are cancelled. */
  protected override async changeState(transition: Transition): Promise<StateChangeReturn> {
    const [from, to] = statesOf(transition);
    if (transition === 'paused-to-ready') this.activatePads(false);
    if (transition === 'ready-to-paused') this.#ended.clear();
    const rising = isAtLeast(to, from);
    if (rising) await super.changeState(transition);
    let results: StateChangeReturn[];
    try {
      results = await this.#setChildren(to, rising);
    } catch (error) {
      await this.#setChildren(from, false);
      await super.changeState(`${to}-to-${from}` as Transition);
      throw error;
    }
    if (!rising) await super.changeState(transition);
    if (results.includes('no-preroll')) return 'no-preroll';
    return results.includes('async') ? 'async' : 'success';
  }

  async #setChildren(state: State, rising: boolean): Promise<StateChangeReturn[]> {
    this.#childState = state;
    const results: StateChangeReturn[] = [];
    const done = new Set<Element>();
    // Children may add others while they change, so look again until all are done.
    for (let left = this.children; left.length > 0; left = this.children.filter((each) => !done.has(each))) {
      for (const child of sinksFirst(left)) {
        done.add(child);
        if (child.stateLocked || child.parent !== (this as Bin)) continue;
        const heading = child.pendingState ?? child.state;
        const alreadyPast = heading !== state && isAtLeast(heading, state) === rising;
        if (!alreadyPast) results.push(await child.setState(state));
      }
    }
    return results;
  }

  #lineage(): Bin[] {
    return [this as Bin, ...binsAround(this as Bin)];
  }

  #postEosWhenAllEnded(): void {
    const allEnded = (): boolean => this.isSink && this.sinks.every((sink) => this.#ended.has(sink));
    const post = (): void => {
      if (allEnded()) this.post({ type: 'eos' });
    };
    // Sinks play first, and a short stream can end before this bin has said that it plays.
    if (this.pendingState === 'playing' && allEnded()) this.waitForState().then(post, post);
    else post();
  }
}
