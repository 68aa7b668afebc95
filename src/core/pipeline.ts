import { Bin } from './bin.js';
import { Bus } from './bus.js';
import { type Clock, systemClock } from './clock.js';
import { declareElement, type ElementDeclaration } from './declaration.js';
import { checkSettings } from './graph-object.js';
import type { Message, MessageBody } from './messages.js';
import { explainStall, onStall } from './stall.js';
import type { State, StateChangeReturn, Transition } from './state.js';

export interface PipelineOptions {
  readonly name?: string | undefined;
  /** Unless given, one that an element provides, or else the system's monotonic clock. */
  readonly clock?: Clock | undefined;
}

/** The outermost bin. It has the bus, the clock and the running time. */
export class Pipeline extends Bin {
  static override readonly declaration: ElementDeclaration = declareElement({
    name: 'pipeline',
    category: 'Generic/Bin',
    description: 'The outermost bin, with a bus and a clock',
    pads: [],
    properties: {},
  });

  readonly bus = new Bus();
  readonly #givenClock: Clock | undefined;
  #clock: Clock;
  #startTime = 0;
  #baseTime = 0;
  /** The running time at which it stands, while it does not play. */
  #pausedAt: number | undefined = 0;
  #latency = 0;
  #hasEnded = false;
  #hasRun = false;

  constructor(options: PipelineOptions = {}) {
    checkSettings(options, 'pipeline');
    const { name, clock } = options;
    super({ name });
    this.#givenClock = clock;
    this.#clock = clock ?? systemClock;
  }

  override get clock(): Clock {
    return this.#clock;
  }

  override get baseTime(): number {
    return this.#baseTime;
  }

  override get startTime(): number {
    return this.#pausedAt ?? this.#startTime;
  }

  override get runningTime(): number {
    return this.#pausedAt ?? this.#clock.now() - this.#baseTime;
  }

  override get pipelineLatency(): number {
    return this.#latency;
  }

  override post(message: MessageBody): void {
    if (message.type === 'eos') this.#hasEnded = true;
    this.bus.post({ ...message, source: this });
  }

  override handleMessage(message: Message): void {
    // A live source's sometimes pads come after playing has begun, and its latency shows only through them.
    if (message.type === 'async-done' && this.#pausedAt === undefined)
      this.#latency = this.queryStream().latency;
    super.handleMessage(message);
  }

  override setState(state: State): Promise<StateChangeReturn> {
    if (this.#hasRun && this.state === 'null' && state !== 'null') {
      this.#hasRun = false;
      this.bus.forgetUnread();
    }
    return super.setState(state);
  }

  /** While it starts, its sources take no events yet, so the end follows as soon as they do. */
  override sendEos(): void {
    this.onceStarted(() => super.sendEos());
  }

  /**
   * Plays to the end of the stream and stops. It stops too on the first error, and rejects with it. It also
   * rejects when nothing is left in the process that could move the stream on.
   */
  async run(): Promise<void> {
    let watch = (_message: Message): void => {};
    let stopWatchingForStall = (): void => {};
    const ended = new Promise<Error | undefined>((resolve) => {
      stopWatchingForStall = onStall(() =>
        resolve(new Error(`${this.name} is stuck: ${explainStall(this)}`)),
      );
      watch = (message) => {
        if (message.type === 'error') resolve(message.error);
        const stopped =
          message.type === 'state-changed' && message.source === this && message.newState === 'null';
        if (message.type === 'eos' || stopped) resolve(undefined);
      };
    });
    this.bus.on('message', watch);
    const endedBefore = this.#hasEnded;
    try {
      await this.setState('playing');
      // An end that came before this call is not posted again.
      const error = await (endedBefore && this.#hasEnded ? undefined : ended);
      if (error) throw error;
    } finally {
      stopWatchingForStall();
      this.bus.off('message', watch);
      await this.setState('null');
    }
  }

  /** Flushes what is under way and goes on from `position` (µs). Throws when no source can seek. */
  async seek(position: number, stop?: number): Promise<void> {
    if (!Number.isFinite(position) || position < 0) {
      throw new RangeError(`cannot seek: the position must be 0 or more microseconds, not ${position}`);
    }
    if (stop !== undefined && !(stop >= position)) {
      throw new RangeError(
        `cannot seek: the stop must not lie before the position ${position}, as ${stop} does`,
      );
    }
    const state = await this.waitForState();
    if (state !== 'paused' && state !== 'playing') throw new Error(`cannot seek: ${this.name} is ${state}`);
    if (!this.queryStream().seekable)
      throw new Error(`cannot seek: a source of ${this.name} is not seekable`);
    await this.setState('paused');
    this.#hasEnded = false;
    if (await this.sendUpstream({ type: 'seek', position, stop })) this.#pausedAt = 0;
    await this.waitForState();
    await this.setState(state);
  }

  protected override forwardMessage(message: Message): void {
    this.bus.post(message);
  }

  protected override changeState(transition: Transition): Promise<StateChangeReturn> {
    if (transition === 'ready-to-paused') {
      this.#pausedAt = 0;
      this.#clock = this.#givenClock ?? this.provideClock() ?? systemClock;
    }
    if (transition === 'null-to-ready') this.#hasRun = true;
    if (transition === 'paused-to-ready') this.#hasEnded = false;
    if (transition === 'playing-to-paused') this.#pausedAt = this.runningTime;
    if (transition === 'paused-to-playing') {
      this.#latency = this.queryStream().latency;
      this.#startTime = this.runningTime;
      this.#baseTime = this.#clock.now() - this.#startTime;
      this.#pausedAt = undefined;
    }
    return super.changeState(transition);
  }
}
