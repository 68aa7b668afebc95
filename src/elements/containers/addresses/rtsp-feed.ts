import { type Clock, MILLISECOND } from '../../../core/clock.js';
import type { ContainerStream } from '../../../media/containers/demuxer.js';
import type { CodedStream } from '../../../protocols/rtp/payload-format.js';
import { parseRtspAddress } from '../../../protocols/rtsp/address.js';
import { RtpReceiver } from '../../../transport/rtp/rtp-receiver.js';
import { RtspClient } from '../../../transport/rtsp/client.js';
import { SenderSync } from '../../../transport/time/sender-sync.js';
import { latencyProperty } from '../../network/properties.js';
import { capsOfStream } from '../../network/rtp-caps.js';
import { Feed, type FeedListener, streamNumber } from './feed.js';

/** RTP gives a picture no duration, so it is taken to last as long as the one before, up to this. */
const LONGEST_FRAME = 200 * MILLISECOND;

/** An RTSP address, through the client that `rtspsrc` uses. */
export class RtspFeed extends Feed {
  readonly isPushed = true;
  readonly #clock: Clock;
  readonly #client: RtspClient;
  readonly #sync = new SenderSync();
  readonly #receivers = new Map<number, RtpReceiver>();
  readonly #streams = new Map<number, ContainerStream>();
  #closed = false;

  constructor(address: string, clock: Clock, listener: FeedListener) {
    super(listener);
    this.#clock = clock;
    this.#client = new RtspClient({
      clock,
      address: parseRtspAddress(address),
      transport: 'auto',
      latency: latencyProperty.parse(undefined) * MILLISECOND,
      keepAlive: true,
      userAgent: 'Millrace',
      receiverFor: ({ medium }, nth) => this.#receiver(medium === 'audio' ? 'audio' : 'video', nth),
      onWarning: listener.onWarning,
      onPlaying: () => {},
      onFailure: (error) => {
        this.startRun();
        this.fail(error);
      },
    });
  }

  close(): Promise<void> {
    this.#closed = true;
    return this.#client.close();
  }

  #receiver(medium: ContainerStream['medium'], nth: number): RtpReceiver {
    const index = streamNumber(medium, nth);
    let known: { readonly coded: CodedStream; readonly stream: ContainerStream } | undefined;
    let lastDts: number | undefined;
    const receiver =
      this.#receivers.get(index) ??
      new RtpReceiver({
        clock: this.#clock,
        sync: this.#sync,
        onWarning: this.listener.onWarning,
        medium,
        onFrame: ({ data, stream: coded, pts, dts, duration: stated, keyframe }) => {
          if (this.#closed) return;
          const duration = stated ?? Math.min(dts - (lastDts ?? dts), LONGEST_FRAME);
          lastDts = dts;
          if (known?.coded !== coded) {
            known = { coded, stream: { index, medium, caps: capsOfStream(coded) } };
            this.listener.onStreams([...this.#streams.set(index, known.stream).values()]);
          }
          this.add({
            stream: known.stream,
            caps: known.stream.caps,
            data,
            pts,
            dts,
            duration,
            delta: !keyframe,
          });
        },
      });
    this.#receivers.set(index, receiver);
    return receiver;
  }
}
