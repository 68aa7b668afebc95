import { randomUUID } from 'node:crypto';
import { z } from 'zod';
import type { Caps } from '../../core/caps/index.js';
import { MILLISECOND, SECOND } from '../../core/clock.js';
import { declareElement, type PropertiesOf } from '../../core/declaration.js';
import { Element } from '../../core/element.js';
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
import { PlayoutTimeline } from './playout-timeline.js';

const template = new PadTemplate('src_%u', 'src', COMPRESSED_VIDEO_CAPS.append(COMPRESSED_AUDIO_CAPS), {
  presence: 'sometimes',
});

const declaration = declareElement({
  name: 'demuxsrc',
  category: 'Source/Demuxer',
  description: 'Reads a media file, and gives each video and audio stream a pad numbered by its index',
  pads: [template],
  properties: {
    uri: z
      .string()
      .min(1)
      .optional()
      .describe('A path or a file: address. A new one takes over where the old one stands'),
    loop: z.boolean().default(false).describe('Start again at the end, with timestamps that run on'),
    isLive: z
      .boolean()
      .default(false)
      .describe('Play in real time, stamped in running time, as a camera would'),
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

/** A live frame is pushed this long before its time, so that it is decoded by then. */
const LEAD = 200 * MILLISECOND;
/** A live file that has fallen further behind goes on from there, and does not rush to catch up. */
const LONGEST_CATCH_UP = SECOND;

export class DemuxSource extends Element<Properties> {
  static override readonly declaration = declaration;
  #file: { readonly uri: string; readonly demuxer: Demuxer } | undefined;
  #outputs: Output[] = [];
  #timeline = new PlayoutTimeline();
  /** Aborted whenever the element is below PAUSED. */
  #started: AbortSignal = AbortSignal.abort();
  #stop: (() => void) | undefined;
  #task: { readonly control: AbortController; readonly ended: Promise<void> } | undefined;
  #atEnd = false;
  #failed = false;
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

  /**
   * Sets `uri`, and resolves once its streams have their pads. It plays from the start, also when it is the
   * same one. When it cannot be opened this rejects, and the file before it plays on.
   */
  async load(uri: string): Promise<void> {
    if (this.#started.aborted) this.set({ uri });
    else await this.#open(uri);
  }

  /**
   * @internal The second half of `load`, on a started element. It takes over `demuxer` and switches to it at
   * once. The result is the closing of the file before.
   */
  switchTo(uri: string, demuxer: Demuxer): Promise<void> {
    const closed = this.#closeFile();
    this.#file = { uri, demuxer };
    this.#assignOutputs(demuxer.streams);
    this.#play(demuxer);
    this.set({ uri });
    return closed;
  }

  override handleCapsQuery(pad: Pad): Caps {
    return this.#outputs.find((output) => output.pad === pad)?.caps ?? template.caps;
  }

  override handleStreamQuery(): StreamInfo {
    const { isLive, loop } = this.properties;
    const duration = isLive || loop ? undefined : this.#file?.demuxer.duration;
    return { live: isLive, latency: 0, duration, seekable: !isLive };
  }

  override handleUpstreamEvent(_pad: SrcPad, event: UpstreamEvent): MaybePromise<boolean> {
    if (event.type !== 'seek' || this.properties.isLive || !this.#file) return false;
    if (event === this.#lastSeek) return true;
    this.#lastSeek = event;
    return this.#changes.take(() => this.#seek(event));
  }

  protected override propertiesChanged({ uri, loop }: Partial<Properties>): void {
    const next = uri !== this.#file?.uri ? uri : undefined;
    const toPlay = next ?? (loop && this.#atEnd ? this.#file?.uri : undefined);
    const started = this.#started;
    if (toPlay === undefined || started.aborted) return;
    this.#open(toPlay).catch((thrown) => {
      if (!started.aborted) this.postError(thrown);
    });
  }

  protected override pauseResult(): StateChangeReturn {
    return this.properties.isLive ? 'no-preroll' : 'success';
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
      await this.#closeFile();
      for (const { pad } of this.#outputs.splice(0)) this.removePad(pad);
    });
  }

  #open(uri: string): Promise<void> {
    return this.#changes.take(async () =>
      this.switchTo(uri, await Demuxer.openFile(pathOf(uri), this.#started)),
    );
  }

  async #closeFile(): Promise<void> {
    const file = this.#file;
    this.#file = undefined;
    // A push that downstream holds up is not waited for: what follows it queues at the pad.
    this.#task?.control.abort();
    await file?.demuxer.close();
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
    const demuxer = this.#file?.demuxer;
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
    this.#play(demuxer, event.stop);
    return true;
  }

  #pushToAll(event: DownstreamEvent): Flow {
    return combineFlows(this.#outputs.map(({ pad }) => pad.push(event)));
  }

  #play(demuxer: Demuxer, stopAt = Infinity): void {
    const control = new AbortController();
    const ended = this.#run(demuxer, stopAt, control.signal).catch((thrown) => {
      if (control.signal.aborted) return;
      this.#failed = true;
      this.postError(thrown);
    });
    if (this.#failed) this.post({ type: 'recovered' });
    this.#failed = false;
    this.#atEnd = false;
    this.#task = { control, ended };
  }

  async #run(demuxer: Demuxer, stopAt: number, signal: AbortSignal): Promise<void> {
    for (const output of this.#outputs) {
      output.flow = 'ok';
      if (output.pad.isEos) await output.pad.push({ type: 'stream-start', streamId: randomUUID() });
    }
    if (this.properties.isLive && !(await this.untilPlaying(signal))) return;
    // Half the lead is enough to join the file before without a gap.
    this.#timeline.append(this.properties.isLive ? this.runningTime + LEAD / 2 : 0);

    for (let framesThisLap = 0; ; framesThisLap++) {
      const frame = await demuxer.read();
      if (signal.aborted) return;
      if (frame && this.#timeline.decodeTime(frame) < stopAt) {
        if (!(await this.#send(frame, signal))) return;
      } else if (!frame && this.properties.loop && framesThisLap > 0) {
        await demuxer.seek(0);
        if (signal.aborted) return;
        this.#timeline.append(0);
        framesThisLap = -1;
      } else break;
    }
    this.#atEnd = true;
    await this.#pushToAll({ type: this.properties.eosAtEnd ? 'eos' : 'drain' });
  }

  /** Returns whether to go on. */
  async #send(frame: DemuxedFrame, signal: AbortSignal): Promise<boolean> {
    const output = this.#outputs.find(({ index }) => index === frame.stream.index);
    if (!output) return true;
    const { isLive } = this.properties;
    if (isLive) {
      const early = this.#timeline.decodeTime(frame) - this.runningTime;
      if (early < -LONGEST_CATCH_UP) this.#timeline.delay(LEAD - early);
      await this.untilRunningTime(this.#timeline.decodeTime(frame) - LEAD, signal);
    }
    output.caps = signal.aborted ? output.caps : frame.caps;
    if (!signal.aborted && output.pad.caps !== frame.caps) await output.pad.pushCaps(frame.caps);
    if (signal.aborted) return false;
    const times = this.#timeline.place(output.number, frame);
    if (!times) return true;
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
