import type { Element } from '../../core/element.js';
import type { StreamInfo } from '../../core/events.js';
import type { SrcPad } from '../../core/pads/src-pad.js';
import { StreamQueue } from '../../core/stream-queue.js';
import { Packet } from '../../media/packet.js';
import { payloadFormat } from '../../protocols/rtp/formats/index.js';
import { type CodedStream, mediumOf, type RtpMedia } from '../../protocols/rtp/payload-format.js';
import type { ReceptionStats } from '../../transport/rtp/reception.js';
import { RtpReceiver } from '../../transport/rtp/rtp-receiver.js';
import { SenderSync } from '../../transport/time/sender-sync.js';
import type { TimedFrame } from '../../transport/time/track-timeline.js';
import { capsOfStream } from './rtp-caps.js';

/** Timestamps already allow for the network, so nothing downstream need add to them. */
export const LIVE_STREAM: StreamInfo = { live: true, latency: 0, seekable: false };

/** What a network source tells of one of its tracks. */
export interface TrackReport {
  readonly pad: SrcPad;
  readonly medium: string;
  /** As SDP names the codec, in capitals. */
  readonly encoding: string;
  /** In Hz. */
  readonly clockRate: number;
  readonly channels: number | undefined;
  readonly stats: ReceptionStats;
}

const syncs = new WeakMap<Element, SenderSync>();

/** The sources of one pipeline share a SenderSync, since one sender's tracks may come in through several. */
function syncAround(element: Element): SenderSync {
  if (element.parent) return syncAround(element.parent);
  const sync = syncs.get(element) ?? new SenderSync();
  syncs.set(element, sync);
  return sync;
}

interface Outlet {
  readonly pad: SrcPad;
  readonly queue: StreamQueue;
  stream?: CodedStream;
}

/** Pushes what an RTP receiver puts together out of a pad, in running time. A multiplex has one for each medium. */
export class ReceivedTrack {
  readonly receiver: RtpReceiver;
  media: RtpMedia;
  readonly #element: Element;
  readonly #outlets = new Map<string, Outlet>();

  constructor(element: Element, pad: SrcPad, media: RtpMedia) {
    this.media = media;
    this.#element = element;
    this.addOutlet(media.medium, pad);
    this.receiver = new RtpReceiver({
      clock: element.clock,
      sync: syncAround(element),
      medium: media.medium === 'audio' ? 'audio' : 'video',
      onFrame: (frame) => this.#push(frame),
      onWarning: (text) => element.post({ type: 'warning', text }),
    });
  }

  /** Whether it has sound beside its video, and no pad for that yet. */
  get needsSoundOutlet(): boolean {
    return payloadFormat(this.media.encoding).multiplexed === true && !this.#outlets.has('audio');
  }

  /** One for each pad. */
  get reports(): TrackReport[] {
    const { encoding, clockRate, channels } = this.media;
    const { stats } = this.receiver;
    return [...this.#outlets].map(([medium, { pad }]) => ({
      pad,
      medium,
      encoding,
      clockRate,
      channels,
      stats,
    }));
  }

  addOutlet(medium: string, pad: SrcPad): void {
    this.#outlets.set(medium, { pad, queue: new StreamQueue(pad) });
  }

  /** Ends the stream after what is still queued. */
  end(): void {
    this.receiver.stop();
    for (const { queue } of this.#outlets.values()) void queue.push({ type: 'eos' });
  }

  #push({ data, stream, pts, dts, duration, keyframe, discont }: TimedFrame): void {
    const outlet = this.#outlets.get(mediumOf(stream));
    if (!outlet) return;
    if (stream !== outlet.stream) {
      outlet.stream = stream;
      void outlet.queue.push({ type: 'caps', caps: capsOfStream(stream) });
    }
    const { baseTime } = this.#element;
    const timing = {
      pts: pts - baseTime,
      dts: dts === pts ? undefined : dts - baseTime,
      duration,
      delta: !keyframe,
      discont,
    };
    void outlet.queue.push(new Packet(data, timing));
  }
}
