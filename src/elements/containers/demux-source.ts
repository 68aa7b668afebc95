import { randomUUID } from 'node:crypto';
import { z } from 'zod';
import type { Caps } from '../../core/caps/index.js';
import { MILLISECOND, SECOND } from '../../core/clock.js';
import { declareElement, type PropertiesOf } from '../../core/declaration.js';
import { Element } from '../../core/element.js';
import { asError } from '../../core/errors.js';
import type { DownstreamEvent, SeekEvent, StreamInfo, UpstreamEvent } from '../../core/events.js';
import { combineFlows, type Flow, type FlowReturn, type MaybePromise } from '../../core/flow.js';
import type { Pad } from '../../core/pads/pad.js';
import { PadTemplate } from '../../core/pads/pad-template.js';
import type { SrcPad } from '../../core/pads/src-pad.js';
import type { StateChangeReturn } from '../../core/state.js';
import { Turns } from '../../core/waiting.js';
import { COMPRESSED_AUDIO_CAPS, COMPRESSED_VIDEO_CAPS } from '../../media/codec-caps.js';
import { type ContainerStream, type DemuxedFrame, Demuxer } from '../../media/containers/demuxer.js';
import { pathOf } from '../../media/containers/open-input.js';
import { Packet } from '../../media/packet.js';
import type { Feed } from './addresses/feed.js';
import { FeedPacer } from './addresses/feed-pacer.js';
import { networkAddress, openFeed } from './addresses/open-feed.js';
import { LEAD, PlayoutTimeline } from './playout-timeline.js';

const template = new PadTemplate('src_%u', 'src', COMPRESSED_VIDEO_CAPS.append(COMPRESSED_AUDIO_CAPS), {
  presence: 'sometimes',
});

const declaration = declareElement({
  name: 'demuxsrc',
  category: 'Source/Demuxer',
  description:
    'Reads a media file or a network address, and gives each video and audio stream a pad numbered by its index',
  pads: [template],
  properties: {
    uri: z
      .string()
      .min(1)
      .optional()
      .describe(
        'A path, or a file, rtsp, rtmp(s), srt, udp or http(s) address. A new one takes over where the old one stands',
      ),
    loop: z.boolean().default(false).describe('Start again at the end, with timestamps that run on'),
    isLive: z
      .boolean()
      .default(false)
      .describe('Play in real time, stamped in running time, as a camera would. Addresses always do'),
    eosAtEnd: z
      .boolean()
      .default(true)
      .describe('End the streams with the file. Otherwise they wait for a new `uri`'),
  },
});

type Properties = PropertiesOf<typeof declaration>;

/** A stream of the current file, and the number of the pad that carries it. */
export interface DemuxedStream {
  readonly number: number;
  readonly medium: 'video' | 'audio';
  readonly caps: Caps;
}

interface Output {
  readonly number: number;
  readonly medium: 'video' | 'audio';
  readonly pad: SrcPad;
  /** The index of its stream in the current file, which may have none for it. */
  index: number | undefined;
  caps: Caps;
  flow: FlowReturn;
}

/** A live file that has fallen further behind goes on from there, and does not rush to catch up. */
const LONGEST_CATCH_UP = SECOND;
/** Time for the burst of old frames with which a sender opens. */
const SETTLING_TIME = 100 * MILLISECOND;

export class DemuxSource extends Element<Properties> {
  static override readonly declaration = declaration;
  #input: { readonly uri: string; readonly demuxer?: Demuxer; readonly feed?: Feed } | undefined;
  #outputs: Output[] = [];
  #timeline = new PlayoutTimeline();
  /** Aborted whenever the element is below PAUSED. */
  #started: AbortSignal = AbortSignal.abort();
  #stop: (() => void) | undefined;
  #task: { readonly control: AbortController; readonly ended: Promise<void> } | undefined;
  #atEnd = false;
  /** The message of the error that stands. */
  #failure: string | undefined;
  readonly #changes = new Turns();
  #lastSeek: SeekEvent | undefined;

  get streams(): DemuxedStream[] {
    return this.#outputs
      .filter(({ index }) => index !== undefined)
      .map(({ number, medium, caps }) => ({ number, medium, caps }));
  }

  /** Whether the file has been played to its end. */
  get atEnd(): boolean {
    return this.#atEnd;
  }

  /** Whether media is arriving from a network address. Undefined for a file. */
  get connected(): boolean | undefined {
    return this.#input?.feed?.connected;
  }

  /**
   * Sets `uri`, and resolves once a file's streams have their pads; an address connects afterwards. It plays from the start, also when it is the
   * same one. When it cannot be opened this rejects, and the file before it plays on.
   */
  async load(uri: string): Promise<void> {
    if (this.#started.aborted) this.set({ uri });
    else await this.#open(uri);
  }

  /**
   * @internal The second half of `load`, on a started element. It switches at once, to a file's `demuxer`,
   * which it takes over, or else to a network address. The result is the closing of the input before.
   */
  switchTo(uri: string, demuxer: Demuxer | undefined): Promise<void> {
    const closed = this.#closeInput();
    if (demuxer) {
      this.#input = { uri, demuxer };
      this.#assignOutputs(demuxer.streams);
      this.#play((signal) => this.#playFile(demuxer, Infinity, signal));
    } else {
      const feed = this.#connect(networkAddress(uri) as string);
      this.#input = { uri, feed };
      this.#play((signal) => this.#playFeed(feed, signal));
    }
    this.set({ uri });
    return closed;
  }

  override handleCapsQuery(pad: Pad): Caps {
    return this.#outputs.find((output) => output.pad === pad)?.caps ?? template.caps;
  }

  override handleStreamQuery(): StreamInfo {
    const isLive = this.#isLive;
    const duration = isLive || this.properties.loop ? undefined : this.#input?.demuxer?.duration;
    return { live: isLive, latency: 0, duration, seekable: !isLive };
  }

  override handleUpstreamEvent(_pad: SrcPad, event: UpstreamEvent): MaybePromise<boolean> {
    if (event.type !== 'seek' || this.#isLive || !this.#input) return false;
    if (event === this.#lastSeek) return true;
    this.#lastSeek = event;
    return this.#changes.take(() => this.#seek(event));
  }

  protected override propertiesChanged({ uri, loop }: Partial<Properties>): void {
    const next = uri !== this.#input?.uri ? uri : undefined;
    const toPlay = next ?? (loop && this.#atEnd ? this.#input?.uri : undefined);
    const started = this.#started;
    if (toPlay === undefined || started.aborted) return;
    this.#open(toPlay).catch((thrown) => {
      if (!started.aborted) this.postError(thrown);
    });
  }

  protected override pauseResult(): StateChangeReturn {
    return this.#isLive ? 'no-preroll' : 'success';
  }

  protected override async onStart(): Promise<void> {
    const { uri, eosAtEnd } = this.properties;
    if (uri === undefined && eosAtEnd) throw new Error(`${this.name} has no uri`);
    const control = new AbortController();
    this.#started = control.signal;
    this.#stop = () => control.abort(new Error(`${this.name} was stopped`));
    this.#timeline = new PlayoutTimeline();
    if (uri !== undefined) await this.#open(uri);
  }

  protected override async onStop(): Promise<void> {
    this.#stop?.();
    await this.#changes.take(async () => {
      await this.#closeInput();
      for (const { pad } of this.#outputs.splice(0)) this.removePad(pad);
    });
  }

  get #isLive(): boolean {
    return this.properties.isLive || this.#input?.feed !== undefined;
  }

  #open(uri: string): Promise<void> {
    return this.#changes.take(async () => {
      const demuxer = networkAddress(uri) ? undefined : await Demuxer.openFile(pathOf(uri), this.#started);
      await this.switchTo(uri, demuxer);
    });
  }

  #connect(address: string): Feed {
    for (const output of this.#outputs) output.index = undefined;
    return openFeed(address, this.clock, {
      onStreams: (streams) => this.#assignOutputs(streams),
      onFailure: (error) => this.#fail(error),
      onMedia: () => this.#recover(),
      onWarning: (text) => this.postWarning(text),
      loops: () => this.properties.loop,
    });
  }

  async #closeInput(): Promise<void> {
    const input = this.#input;
    this.#input = undefined;
    // A push that downstream holds up is not waited for: what follows it queues at the pad.
    this.#task?.control.abort();
    await (input?.demuxer ?? input?.feed)?.close();
  }

  /** A pad keeps its medium from file to file, so that links stay good where the indexes are swapped. */
  #assignOutputs(streams: readonly ContainerStream[]): void {
    const fits = (output: Output, stream: ContainerStream): boolean =>
      output.index === undefined && output.medium === stream.medium;
    const inPlace = (stream: ContainerStream): Output | undefined =>
      this.#outputs.find((output) => fits(output, stream) && output.number === stream.index);
    for (const output of this.#outputs) output.index = undefined;
    const added: Output[] = [];
    for (const stream of [...streams.filter(inPlace), ...streams.filter((each) => !inPlace(each))]) {
      let output = inPlace(stream) ?? this.#outputs.find((each) => fits(each, stream));
      if (!output) {
        output = this.#newOutput(stream);
        added.push(output);
      }
      output.index = stream.index;
      output.caps = stream.caps;
    }
    for (const { pad } of added) this.addPad(pad);
    this.emit('no-more-pads');
  }

  #newOutput({ index, medium, caps }: ContainerStream): Output {
    let number = index;
    while (this.#outputs.some((output) => output.number === number)) number++;
    const pad = this.createPad(template, template.nameFor(number)) as SrcPad;
    const output: Output = { number, medium, pad, index, caps, flow: 'ok' };
    this.#outputs.push(output);
    return output;
  }

  async #seek(event: SeekEvent): Promise<boolean> {
    const demuxer = this.#input?.demuxer;
    if (!demuxer) return false;
    this.#task?.control.abort();
    await this.#pushToAll({ type: 'flush-start' });
    await this.#task?.ended;
    try {
      await demuxer.seek(event.position);
    } finally {
      await this.#pushToAll({ type: 'flush-stop' });
    }
    this.#timeline = new PlayoutTimeline();
    await this.#pushToAll({ type: 'segment', segment: { start: event.position, stop: event.stop, base: 0 } });
    this.#play((signal) => this.#playFile(demuxer, event.stop ?? Infinity, signal));
    return true;
  }

  #pushToAll(event: DownstreamEvent): Flow {
    return combineFlows(this.#outputs.map(({ pad }) => pad.push(event)));
  }

  #fail(error: Error): void {
    if (error.message !== this.#failure) this.postError(error);
    this.#failure = error.message;
  }

  #recover(): void {
    if (this.#failure !== undefined) this.post({ type: 'recovered' });
    this.#failure = undefined;
  }

  #play(run: (signal: AbortSignal) => Promise<void>): void {
    const control = new AbortController();
    const ended = this.#restartOutputs()
      .then(() => run(control.signal))
      .catch((thrown) => {
        if (!control.signal.aborted) this.#fail(asError(thrown));
      });
    this.#recover();
    this.#atEnd = false;
    this.#task = { control, ended };
  }

  async #restartOutputs(): Promise<void> {
    for (const output of this.#outputs) {
      output.flow = 'ok';
      if (output.pad.isEos) await output.pad.push({ type: 'stream-start', streamId: randomUUID() });
    }
  }

  async #playFeed(feed: Feed, signal: AbortSignal): Promise<void> {
    const pacer = new FeedPacer(feed, this.#timeline);
    while (await this.untilPlaying(signal)) {
      const next = await feed.take(signal);
      if (next?.startsRun && feed.isPushed)
        await this.untilRunningTime(this.runningTime + SETTLING_TIME, signal);
      if (signal.aborted) return;
      if (!next) return this.#end();
      const frame = pacer.pace(next, this.runningTime);
      if (frame && !(await this.#send(frame, signal))) return;
    }
  }

  async #playFile(demuxer: Demuxer, stopAt: number, signal: AbortSignal): Promise<void> {
    if (this.properties.isLive && !(await this.untilPlaying(signal))) return;
    // Half the lead is enough to join the file before without a gap.
    this.#timeline.append(this.properties.isLive ? this.runningTime + LEAD / 2 : 0);

    for (let framesThisLap = 0; ; framesThisLap++) {
      const frame = await demuxer.read();
      if (signal.aborted) return;
      if (frame && this.#timeline.decodeTime(frame) < stopAt) {
        const early = this.#timeline.decodeTime(frame) - this.runningTime;
        if (this.#isLive && early < -LONGEST_CATCH_UP) this.#timeline.delay(LEAD - early);
        if (!(await this.#send(frame, signal))) return;
      } else if (!frame && this.properties.loop && framesThisLap > 0) {
        await demuxer.seek(0);
        if (signal.aborted) return;
        this.#timeline.append(0);
        framesThisLap = -1;
      } else return this.#end();
    }
  }

  async #end(): Promise<void> {
    this.#atEnd = true;
    await this.#pushToAll({ type: this.properties.eosAtEnd ? 'eos' : 'drain' });
  }

  /** Returns whether to go on. */
  async #send(frame: DemuxedFrame, signal: AbortSignal): Promise<boolean> {
    const output = this.#outputs.find(({ index }) => index === frame.stream.index);
    if (!output) return true;
    const isLive = this.#isLive;
    if (isLive) await this.untilRunningTime(this.#timeline.decodeTime(frame) - LEAD, signal);
    output.caps = signal.aborted ? output.caps : frame.caps;
    if (!signal.aborted && output.pad.caps !== frame.caps) await output.pad.pushCaps(frame.caps);
    if (signal.aborted) return false;
    const times = this.#timeline.place(output.number, frame);
    if (!times) return true;
    if (frame.followsLoss)
      this.postWarning(`damaged ${output.medium} is left out before ${(frame.pts / SECOND).toFixed(1)} s`);
    output.flow = await output.pad.push(
      new Packet(frame.data, { ...times, duration: frame.duration, delta: frame.delta }),
    );

    // A live file keeps its pace whatever becomes of its frames, since links come and go on air.
    if (isLive) return !this.#outputs.every(({ pad }) => pad.isEos);
    const flow = combineFlows(
      this.#outputs.filter(({ index }) => index !== undefined).map((each) => each.flow),
    );
    if (flow === 'not-linked') throw new Error(`no stream of ${this.name} leads to a sink`);
    if (flow === 'eos') await this.#pushToAll({ type: 'eos' });
    return flow === 'ok';
  }
}
