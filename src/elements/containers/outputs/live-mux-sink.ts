import type { Writable } from 'node:stream';
import { finished } from 'node:stream/promises';
import type { MediaBuffer } from '../../../core/buffer.js';
import type { Caps } from '../../../core/caps/index.js';
import { MILLISECOND, SECOND } from '../../../core/clock.js';
import { declareElement } from '../../../core/declaration.js';
import { Element } from '../../../core/element.js';
import { asError } from '../../../core/errors.js';
import type { DownstreamEvent } from '../../../core/events.js';
import type { Flow } from '../../../core/flow.js';
import { PadTemplate } from '../../../core/pads/pad-template.js';
import type { SinkPad } from '../../../core/pads/sink-pad.js';
import { settlesWithin } from '../../../core/waiting.js';
import { COMPRESSED_AUDIO_CAPS, COMPRESSED_VIDEO_CAPS, codecNameOf } from '../../../media/codec-caps.js';
import { type ContainerFormat, whyNotHeld } from '../../../media/containers/container-formats.js';
import { Muxer, type MuxerSettings } from '../../../media/containers/muxer.js';
import { Backoff } from '../../../transport/time/backoff.js';
import { type LiveFrame, LiveInput } from './live-input.js';

export const LIVE_INPUTS = new PadTemplate(
  'sink_%u',
  'sink',
  COMPRESSED_VIDEO_CAPS.append(COMPRESSED_AUDIO_CAPS),
  {
    presence: 'request',
    padClass: LiveInput,
  },
);

/** One file or connection. */
export interface Output {
  readonly stream: Writable;
  /** Whether it can be written to yet. */
  readonly isReady: boolean;
  write(bytes: Buffer, position: number, done: (error?: Error | null) => void): void;
}

/** Where a `LiveMuxSink` sends its streams, and how. */
export interface Destination extends Pick<MuxerSettings, 'format' | 'options' | 'seekable'> {
  /** How many bytes may wait for an output before it counts as failed. */
  readonly mostWaiting: number;
  /** How long an output may take to finish, in ms. */
  readonly finishDeadline: number;
  open(): Output;
  /** The message for an error of an output. */
  explain(error: Error): string;
}

/** What one output holds. */
interface Part {
  readonly muxer: Muxer;
  readonly inputs: readonly LiveInput[];
  readonly headers: readonly string[];
  readonly start: number;
  /** It ends at the next keyframe. */
  isDue: boolean;
}

/** Time for a client to make its other paths, since a header cannot be added to. */
const GATHERING_TIME = 300 * MILLISECOND;
/** How long the first frames wait for an input that brings nothing. */
const LONGEST_WAIT = SECOND;
const MOST_HELD = 1000;
/** An output that keeps failing sooner than this is tried no faster than one that does not open. */
const STEADY_AFTER = 2 * SECOND;
const WARNING_INTERVAL = 5 * SECOND;

/**
 * Muxes live streams into one output after another, each from a keyframe on. It never holds up its inputs.
 * A change of streams starts a new output, and so does a failure, which it reports until it has passed.
 */
export class LiveMuxSink extends Element {
  static override readonly declaration = declareElement({
    name: 'livemuxsink',
    category: 'Sink/Muxer',
    description: 'Records or publishes live streams, and resumes after a failure',
    pads: [LIVE_INPUTS],
    properties: {},
  });
  /** How long a part lasts before the next keyframe starts another, in µs. */
  partDuration = Number.POSITIVE_INFINITY;
  /** How many bytes its outputs have taken. */
  bytes = 0;
  #destination: Destination | undefined;
  #current: { readonly output: Output; readonly destination: Destination; hasWritten: boolean } | undefined;
  #part: Part | undefined;
  /** The frames from the last keyframe on, while there is no part for them. */
  #held: LiveFrame[] = [];
  #heldSince = 0;
  #gatheredAt = 0;
  #retryAt = 0;
  #warnAt = 0;
  #hasAskedForKeyframe = false;
  #failure: string | undefined;
  #finishing: Promise<unknown> = Promise.resolve();
  readonly #backoff = new Backoff();

  /** The output that is taking media now. */
  get output(): Output | undefined {
    return this.#current?.hasWritten ? this.#current.output : undefined;
  }

  /** The output under way goes on up to the next keyframe, or ends at once when there is to be no other. */
  setDestination(destination: Destination | undefined): void {
    this.#destination = destination;
    this.#retryAt = 0;
    this.#backoff.reset();
    this.#recover();
    if (destination && this.#part) this.#part.isDue = true;
    else this.#finish();
  }

  override requestPad(name: string): LiveInput {
    this.#gatheredAt = this.runningTime + GATHERING_TIME;
    return super.requestPad(name) as LiveInput;
  }

  override releasePad(pad: SinkPad): void {
    super.releasePad(pad);
    if (this.sinkPads.length > 0) return;
    this.#finish();
    this.#recover();
  }

  override handleEvent(pad: SinkPad, event: DownstreamEvent): Flow {
    if (event.type === 'caps') (pad as LiveInput).acceptCaps(event.caps);
    return 'ok';
  }

  override handleBuffer(pad: SinkPad, buffer: MediaBuffer): Flow {
    const destination = this.#destination;
    if (!destination || !this.#isHeldBy(destination.format, pad.caps)) return 'ok';
    try {
      this.#take((pad as LiveInput).read(buffer, this.runningTime), destination);
    } catch (thrown) {
      this.#fail(asError(thrown));
    }
    return 'ok';
  }

  protected override async onStop(): Promise<void> {
    this.#finish();
    await this.#finishing;
  }

  get #flowing(): LiveInput[] {
    const now = this.runningTime;
    return (this.sinkPads as LiveInput[]).filter((input) => input.isFlowing(now));
  }

  /** The other streams are still worth having, so this is only a warning. */
  #isHeldBy(format: ContainerFormat, caps: Caps | undefined): boolean {
    const reason = whyNotHeld(format, (caps && codecNameOf(caps)) ?? 'this stream');
    if (reason && this.runningTime >= this.#warnAt) {
      this.#warnAt = this.runningTime + WARNING_INTERVAL;
      this.postWarning(`a stream is left out: ${reason}`);
    }
    return !reason;
  }

  #take(frame: LiveFrame, destination: Destination): void {
    const { input } = frame;
    const lead = this.#flowing.find(({ isVideo }) => isVideo) ?? input;
    const canStart = input === lead && !frame.delta;
    const part = this.#part;
    if (part) {
      const index = part.inputs.indexOf(input);
      const fits = part.headers[index] === frame.header;
      part.isDue ||= !fits || (input === lead && frame.pts + MILLISECOND >= part.start + this.partDuration);
      if (!(part.isDue && canStart)) {
        if (part.isDue) this.#askForKeyframe();
        if (fits) part.muxer.add(index, frame);
        return;
      }
      this.#finish();
    }
    if (!this.#current && this.runningTime >= this.#retryAt) {
      this.#current = { output: destination.open(), destination, hasWritten: false };
      const { output } = this.#current;
      output.stream.on('error', (error) => output === this.#current?.output && this.#fail(error));
    }
    this.#hold(frame, lead, canStart);
    if (!this.#current?.output.isReady) return;
    if (this.#held.length === 0) this.#askForKeyframe();
    else if (part || this.#isGathered) this.#begin();
  }

  #hold(frame: LiveFrame, lead: LiveInput, canStart: boolean): void {
    const [first] = this.#held;
    const isStale = canStart && !this.#current?.output.isReady;
    if (isStale || this.#held.length >= MOST_HELD || (lead.isVideo && first?.input !== lead)) this.#held = [];
    if (this.#held.length === 0 && !canStart) return;
    if (this.#held.length === 0) this.#heldSince = this.runningTime;
    this.#held.push(frame);
  }

  get #isGathered(): boolean {
    const now = this.runningTime;
    if (now - this.#heldSince > LONGEST_WAIT) return true;
    return now >= this.#gatheredAt && this.#flowing.length === this.sinkPads.length;
  }

  #askForKeyframe(): void {
    if (this.#hasAskedForKeyframe) return;
    this.#hasAskedForKeyframe = true;
    for (const input of this.#flowing) if (input.isVideo) void input.sendUpstream({ type: 'force-keyframe' });
  }

  #begin(): void {
    const current = this.#current;
    const held = this.#held.splice(0);
    if (!current || !held[0]) return;
    const { output, destination } = current;
    const steadyAt = this.runningTime + STEADY_AFTER;
    const inputs = this.#flowing
      .filter(({ caps }) => !whyNotHeld(destination.format, codecNameOf(caps as Caps) ?? ''))
      .sort((one, other) => Number(other.isVideo) - Number(one.isVideo));
    const write = (bytes: Buffer, position: number): void => {
      if (output.stream.writableLength > destination.mostWaiting)
        throw new Error('it takes data more slowly than the streams bring it');
      output.write(bytes, position, (error) => {
        if (error) return;
        this.bytes += bytes.length;
        current.hasWritten = true;
        if (current === this.#current) this.#recover();
        if (this.runningTime > steadyAt) this.#backoff.reset();
      });
    };
    const muxer = new Muxer({ ...destination, streams: inputs.map(({ caps }) => caps as Caps), write });
    this.#part = {
      muxer,
      inputs,
      headers: inputs.map(({ header }) => header),
      start: held[0].pts,
      isDue: false,
    };
    this.#hasAskedForKeyframe = false;
    for (const frame of held) {
      const index = inputs.indexOf(frame.input);
      if (frame.header === inputs[index]?.header) muxer.add(index, frame);
    }
  }

  /** Completes the output under way, in the background. */
  #finish(): void {
    const current = this.#current;
    try {
      if (!this.#part && current?.output.isReady) this.#begin();
      this.#part?.muxer.finish();
    } catch (thrown) {
      this.#fail(asError(thrown));
    }
    const hasPart = this.#part !== undefined;
    this.#current = this.#part = undefined;
    this.#held = [];
    if (!current) return;
    const { stream } = current.output;
    if (hasPart)
      this.#finishing = Promise.all([this.#finishing, this.#drain(stream, current.destination)]).then(
        () => {},
      );
    else stream.destroy();
  }

  async #drain(stream: Writable, { finishDeadline, explain }: Destination): Promise<void> {
    try {
      if (!(await settlesWithin(finished(stream.end()), finishDeadline)))
        throw new Error(`the end was not taken within ${finishDeadline / 1000} s`);
    } catch (thrown) {
      stream.destroy();
      this.postWarning(explain(asError(thrown)));
    }
  }

  #fail(error: Error): void {
    const message = (this.#current?.destination ?? this.#destination)?.explain(error) ?? error.message;
    this.#part?.muxer.close();
    this.#current?.output.stream.destroy();
    this.#current = this.#part = undefined;
    this.#hasAskedForKeyframe = false;
    this.#retryAt = this.runningTime + this.#backoff.next();
    if (message !== this.#failure) this.postError(new Error(message));
    this.#failure = message;
  }

  #recover(): void {
    if (this.#failure !== undefined) this.post({ type: 'recovered' });
    this.#failure = undefined;
  }
}
