import type { Element } from '../../core/element.js';
import type { StreamInfo } from '../../core/events.js';
import type { SrcPad } from '../../core/pads/src-pad.js';
import { StreamQueue } from '../../core/stream-queue.js';
import { Packet } from '../../media/packet.js';
import type { CodedStream, RtpMedia } from '../../protocols/rtp/payload-format.js';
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

/** Pushes what an RTP receiver puts together out of a pad, in running time. */
export class ReceivedTrack {
  readonly receiver: RtpReceiver;
  media: RtpMedia;
  readonly #element: Element;
  readonly #pad: SrcPad;
  readonly #queue: StreamQueue;
  #stream: CodedStream | undefined;

  constructor(element: Element, pad: SrcPad, media: RtpMedia) {
    this.media = media;
    this.#element = element;
    this.#pad = pad;
    this.#queue = new StreamQueue(pad);
    this.receiver = new RtpReceiver({
      clock: element.clock,
      sync: syncAround(element),
      medium: media.medium === 'audio' ? 'audio' : 'video',
      onFrame: (frame) => this.#push(frame),
      onWarning: (text) => element.post({ type: 'warning', text }),
    });
  }

  get report(): TrackReport {
    const { medium, encoding, clockRate, channels } = this.media;
    return { pad: this.#pad, medium, encoding, clockRate, channels, stats: this.receiver.stats };
  }

  /** Ends the stream after what is still queued. */
  end(): void {
    this.receiver.stop();
    void this.#queue.push({ type: 'eos' });
  }

  #push({ data, stream, pts, dts, duration, keyframe, discont }: TimedFrame): void {
    if (stream !== this.#stream) {
      this.#stream = stream;
      void this.#queue.push({ type: 'caps', caps: capsOfStream(stream) });
    }
    const { baseTime } = this.#element;
    const timing = {
      pts: pts - baseTime,
      dts: dts === pts ? undefined : dts - baseTime,
      duration,
      delta: !keyframe,
      discont,
    };
    void this.#queue.push(new Packet(data, timing));
  }
}
