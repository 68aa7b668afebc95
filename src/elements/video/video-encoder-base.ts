import { Transform } from '../../core/base/transform.js';
import type { MediaBuffer } from '../../core/buffer.js';
import type { Caps, Fraction } from '../../core/caps/index.js';
import type { UpstreamEvent } from '../../core/events.js';
import type { Flow, FlowReturn, MaybePromise } from '../../core/flow.js';
import type { Pad } from '../../core/pads/pad.js';
import type { SrcPad } from '../../core/pads/src-pad.js';
import { toRunningTime } from '../../core/segment.js';
import { codecCaps } from '../../media/codec-caps.js';
import type { Packet } from '../../media/packet.js';
import { aspectFraction, framerateOf, VARIABLE_RATE } from '../../media/video/caps.js';
import { encodedSize, VideoEncoder } from '../../media/video/encoder.js';
import type { EncoderSettings } from '../../media/video/encoder-codecs.js';
import type { VideoFrame } from '../../media/video/frame.js';
import { inTurn } from '../audio/streaming.js';
import { asVideoFrame } from './frames.js';

/** What every video encoder does: opening, changing on air and keyframes on request. */
export abstract class VideoEncode<P extends object> extends Transform<P> {
  #encoder: VideoEncoder | undefined;
  #settings: EncoderSettings | undefined;
  #framerate: Fraction = VARIABLE_RATE;
  #lastDts = Number.NEGATIVE_INFINITY;
  /** The running times from which keyframes were asked for. */
  readonly #keyframeTimes = new Set<number>();

  /** The settings that the properties amount to, given what downstream takes. */
  protected abstract settingsFor(allowed: Caps): EncoderSettings;

  override handleCapsQuery(pad: Pad): Caps {
    return pad.template.caps;
  }

  override handleUpstreamEvent(pad: SrcPad, event: UpstreamEvent): MaybePromise<boolean> {
    if (event.type !== 'force-keyframe') return super.handleUpstreamEvent(pad, event);
    this.#keyframeTimes.add(event.runningTime ?? Number.NEGATIVE_INFINITY);
    return true;
  }

  protected override propertiesChanged(): void {
    this.src.markReconfigure();
  }

  /** The encoder opens with the first frame, since only frames know their colours. */
  protected override negotiate(input: Caps): Flow {
    this.#framerate = framerateOf(input);
    this.#settings = this.settingsFor(this.src.negotiate());
    return 'ok';
  }

  protected override async process(input: MediaBuffer): Promise<FlowReturn> {
    const frame = asVideoFrame(input);
    const settings = this.#settings;
    if (!settings) throw new Error('a frame came before its caps');
    let encoder = this.#encoder;
    if (!encoder?.takes(frame, this.#framerate) || !encoder.adjust(settings)) {
      const caps = this.#outputCaps(settings, frame);
      encoder = await VideoEncoder.open(settings, frame, this.#framerate);
      await this.drain().finally(() => {
        this.#encoder = encoder;
      });
      const flow = this.src.caps?.equals(caps) ? 'ok' : await this.src.pushCaps(caps);
      if (flow !== 'ok') return flow;
    }
    return inTurn(await encoder.encode(frame, this.#isKeyframeDue(frame)), this.#pushPacket);
  }

  protected override async drain(): Promise<FlowReturn> {
    const encoder = this.#encoder;
    this.#encoder = undefined;
    return inTurn((await encoder?.drain().finally(() => encoder.close())) ?? [], this.#pushPacket);
  }

  protected override flush(): void {
    this.#encoder?.close();
    this.#encoder = undefined;
    this.#lastDts = Number.NEGATIVE_INFINITY;
    this.#keyframeTimes.clear();
  }

  protected override onStop(): void {
    this.flush();
  }

  #outputCaps({ codec }: EncoderSettings, frame: VideoFrame): Caps {
    const offered = codecCaps(codec, {
      ...encodedSize(frame),
      ...(this.#framerate.numerator > 0 && { framerate: this.#framerate }),
      ...(frame.pixelAspectRatio !== 1 && { 'pixel-aspect-ratio': aspectFraction(frame.pixelAspectRatio) }),
    });
    this.src.negotiate(offered);
    return offered;
  }

  #isKeyframeDue(frame: VideoFrame): boolean {
    if (this.#keyframeTimes.size === 0) return false;
    const now =
      frame.pts === undefined ? Number.POSITIVE_INFINITY : toRunningTime(this.sink.segment, frame.pts);
    const due = [...this.#keyframeTimes].filter((time) => time <= now);
    for (const time of due) this.#keyframeTimes.delete(time);
    return due.length > 0;
  }

  /** A new encoder with B-frames starts its decoding times early, where they would overlap the old one's. */
  readonly #pushPacket = (packet: Packet): Flow => {
    const { pts = 0, dts = pts } = packet;
    this.#lastDts = Math.min(Math.max(dts, this.#lastDts + 1), pts);
    return this.src.push(this.#lastDts === dts ? packet.retain() : packet.retimed({ dts: this.#lastDts }));
  };
}
