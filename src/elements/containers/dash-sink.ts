import { resolve } from 'node:path';
import { z } from 'zod';
import type { MediaBuffer } from '../../core/buffer.js';
import { type Cancel, MILLISECOND, SECOND } from '../../core/clock.js';
import { declareElement, type PropertiesOf } from '../../core/declaration.js';
import { Element } from '../../core/element.js';
import type { DownstreamEvent } from '../../core/events.js';
import type { Flow, FlowReturn } from '../../core/flow.js';
import type { Pad } from '../../core/pads/pad.js';
import { PadTemplate } from '../../core/pads/pad-template.js';
import { SinkPad } from '../../core/pads/sink-pad.js';
import { toRunningTime } from '../../core/segment.js';
import { settlesWithin } from '../../core/waiting.js';
import { CMAF_CAPS } from '../../media/containers/cmaf-formats.js';
import { Packet } from '../../media/packet.js';
import type { PackagingSettings } from './packaging/manifests.js';
import { Publisher } from './packaging/publisher.js';
import { endSilent, endTogether, TrackFeed } from './packaging/track-feed.js';

/** An input of a `DashSink`. Its number names its representation and its files. */
export class DashSinkPad extends SinkPad<{ bitrate?: number | undefined }> {
  readonly number = Number(this.name.slice('sink_'.length));
}

const declaration = declareElement({
  name: 'dashhlssink',
  category: 'Sink/Muxer',
  description: 'Writes live DASH and HLS over the same fragmented MP4 segments, one representation a pad',
  pads: [
    new PadTemplate('sink_%u', 'sink', CMAF_CAPS, {
      presence: 'request',
      padClass: DashSinkPad,
      properties: {
        bitrate: z
          .uint32()
          .positive()
          .optional()
          .describe('For the manifests, in bit/s; measured unless set'),
      },
    }),
  ],
  properties: {
    folder: z
      .string()
      .min(1)
      .optional()
      .describe('Where the files go. It is created. Without it nothing is written'),
    baseName: z
      .string()
      .regex(
        /^[^./\\\p{Cc}\p{Cs}][^/\\\p{Cc}\p{Cs}]*$/u,
        'must be a file name, with no slash and no leading dot',
      )
      .refine((name) => Buffer.byteLength(name) <= 200, 'must be at most 200 bytes long')
      .default('live')
      .describe('What the name of every file starts with'),
    segmentDuration: z.number().min(0.5).max(60).default(2).describe('In seconds'),
    maxSegments: z.int().min(1).max(10_000).default(10).describe('How many segments are listed, at least 3'),
    minBufferTime: z.number().min(0).max(600).default(2).describe('What players buffer first, in seconds'),
    hls: z.boolean().default(true).describe('Write HLS playlists beside the MPD'),
  },
});

type Properties = PropertiesOf<typeof declaration>;

interface Output {
  readonly publisher: Publisher;
  readonly feeds: Map<DashSinkPad, TrackFeed>;
  /** The clock's reading at media time 0. Media time follows the clock through pauses, as players do. */
  readonly origin: number;
  stopWatching: Cancel;
}

const WATCH_INTERVAL = 500 * MILLISECOND;
const STOP_DEADLINE_MS = 4000;

export class DashSink extends Element<Properties> {
  static override readonly declaration = declaration;
  #output: Output | undefined;
  /** The writing of outputs that have ended. */
  #finished: Promise<unknown> = Promise.resolve();
  #running = false;
  /** Where media time 0 stands while the element runs, so that a later output keeps the same grid. */
  #origin: number | undefined;

  override requestPad(name = 'sink_%u'): DashSinkPad {
    const pad = super.requestPad(name) as DashSinkPad;
    if (this.#output) this.#addFeed(this.#output, pad);
    return pad;
  }

  override removePad(pad: Pad): void {
    super.removePad(pad);
    const feeds = this.#output?.feeds;
    const feed = feeds?.get(pad as DashSinkPad);
    if (feeds?.delete(pad as DashSinkPad)) feed?.leave([...feeds.values()]);
  }

  override handleBuffer(pad: SinkPad, buffer: MediaBuffer): Flow {
    if (this.isPlaying) return this.#take(pad as DashSinkPad, buffer);
    return this.untilPlaying(pad.signal).then((plays) =>
      plays ? this.#take(pad as DashSinkPad, buffer) : 'flushing',
    );
  }

  override handleEvent(pad: SinkPad, event: DownstreamEvent): Flow {
    if (event.type === 'flush-stop') {
      // Running time starts again, so what follows is another presentation.
      this.#finish();
      this.#origin = undefined;
    }
    if (event.type !== 'eos') return 'ok';
    if (this.sinkPads.every((each) => each.isEos)) return this.#end();
    this.#output?.feeds.get(pad as DashSinkPad)?.flush();
    return 'ok';
  }

  protected override propertiesChanged(changed: Partial<Properties>): void {
    if (!('folder' in changed || 'baseName' in changed)) return;
    this.#finish();
    if (this.isPlaying) this.#begin();
  }

  protected override onStart(): void {
    this.#running = true;
    this.#origin = undefined;
  }

  /** It begins before any data, so that nobody is served what an earlier run left in the folder. */
  protected override onPlay(): void {
    if (!this.#output && !this.sinkPads.some((pad) => pad.isEos)) this.#begin();
  }

  protected override async onStop(): Promise<void> {
    this.#running = false;
    this.#finish();
    if (!(await settlesWithin(this.#finished, STOP_DEADLINE_MS))) {
      this.postWarning('the disk did not take the last segments in time');
    }
  }

  #take(pad: DashSinkPad, buffer: MediaBuffer): Flow {
    if (!(buffer instanceof Packet) || !pad.caps || buffer.pts === undefined) {
      throw new Error(`${pad.fullName} takes compressed packets with caps and timestamps`);
    }
    const output = this.#output ?? this.#begin();
    if (!output) return 'ok';
    output.feeds.get(pad)?.push(pad.caps, buffer, {
      time: toRunningTime(pad.segment, buffer.pts) + this.baseTime - output.origin,
      now: this.clock.now() - output.origin,
      gridStep: Math.round(this.properties.segmentDuration * SECOND),
    });
    const { congestion } = output.publisher;
    return congestion && !pad.queryUpstream().live ? congestion.then(() => 'ok') : 'ok';
  }

  #begin(): Output | undefined {
    const { folder, baseName } = this.properties;
    if (folder === undefined || !this.#running) return undefined;
    this.#origin ??= this.baseTime;
    const origin = this.#origin;
    const { clock } = this;
    const publisher = new Publisher({
      folder: resolve(folder),
      baseName,
      utcStart: clock.epoch + origin,
      startAfter: this.#finished,
      now: () => clock.now() - origin,
      settings: () => this.#settings(),
      report: (fault) => (fault ? this.postError(fault) : this.post({ type: 'recovered' })),
    });
    const output: Output = { publisher, feeds: new Map(), origin, stopWatching: () => {} };
    for (const pad of this.sinkPads) this.#addFeed(output, pad as DashSinkPad);
    this.#watch(output);
    this.#output = output;
    return output;
  }

  #addFeed({ publisher, feeds, origin }: Output, pad: DashSinkPad): void {
    const input = {
      requestKeyframe: (time?: number): void => {
        const runningTime = time === undefined ? undefined : time + origin - this.baseTime;
        void pad.sendUpstream({ type: 'force-keyframe', runningTime });
      },
      bitrate: (): number | undefined => pad.properties.bitrate,
      warn: (text: string): void => this.postWarning(`representation ${pad.number}: ${text}`),
    };
    feeds.set(pad, new TrackFeed(pad.number, publisher, input, this.clock.now() - origin));
  }

  #watch(output: Output): void {
    output.stopWatching = this.clock.schedule(this.clock.now() + WATCH_INTERVAL, () => {
      // A source that is not live may take as long as it likes.
      const watched = [...output.feeds].filter(([pad]) => pad.isEos || !pad.peer || pad.queryUpstream().live);
      endSilent(
        watched.map(([, feed]) => feed),
        this.clock.now() - output.origin,
      );
      output.publisher.refresh();
      this.#watch(output);
    });
  }

  #settings(): PackagingSettings {
    const { segmentDuration, maxSegments, minBufferTime, hls } = this.properties;
    return {
      segmentDuration: Math.round(segmentDuration * SECOND),
      windowSegments: maxSegments,
      minBufferTime: Math.round(minBufferTime * SECOND),
      hls,
    };
  }

  #finish(): void {
    const output = this.#output;
    if (!output) return;
    this.#output = undefined;
    output.stopWatching();
    endTogether([...output.feeds.values()]);
    this.#finished = output.publisher.finish();
  }

  async #end(): Promise<FlowReturn> {
    this.#finish();
    await this.#finished;
    this.post({ type: 'eos' });
    return 'ok';
  }
}
