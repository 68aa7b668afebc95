import { z } from 'zod';
import { Transform } from '../../core/base/transform.js';
import type { MediaBuffer } from '../../core/buffer.js';
import { Caps, type Fraction } from '../../core/caps/index.js';
import type { UpstreamEvent } from '../../core/events.js';
import type { Flow, FlowReturn, MaybePromise } from '../../core/flow.js';
import type { Pad } from '../../core/pads/pad.js';
import { PadTemplate } from '../../core/pads/pad-template.js';
import type { SrcPad } from '../../core/pads/src-pad.js';
import { toRunningTime } from '../../core/segment.js';
import { codecCaps } from '../../media/codec-caps.js';
import type { Packet } from '../../media/packet.js';
import { aspectFraction, framerateOf, rawVideoCaps, VARIABLE_RATE } from '../../media/video/caps.js';
import { VideoEncoder } from '../../media/video/encoder.js';
import {
  ENCODER_CODECS,
  type EncoderCodec,
  type EncoderSettings,
  SPEED_PRESETS,
} from '../../media/video/encoder-codecs.js';
import type { Size } from '../../media/video/format.js';
import type { VideoFrame } from '../../media/video/frame.js';
import { inTurn } from '../audio/streaming.js';
import { asVideoFrame } from './frames.js';
import { LatePictures, qosProperty } from './overload.js';

export const speedPresetProperty = z
  .enum(SPEED_PRESETS)
  .meta({ numbers: Object.fromEntries(SPEED_PRESETS.map((name, index) => [name, index + 1])) })
  .default('medium')
  .describe('Trades speed for quality');

export const encoderProperties = { qos: qosProperty };

/** The pads of an element that takes the pixel formats which all these codecs do. */
export function encoderPads(...codecs: EncoderCodec[]): PadTemplate[] {
  const raw = codecs.map((codec) => rawVideoCaps(ENCODER_CODECS[codec].formats));
  return [
    new PadTemplate(
      'sink',
      'sink',
      raw.reduce((common, caps) => common.intersect(caps)),
    ),
    new PadTemplate('src', 'src', codecs.map((codec) => codecCaps(codec)).join('; ')),
  ];
}

/** What compressed caps say of the pictures that go into them. */
const PICTURE_FIELDS = ['width', 'height', 'framerate'];

/** What every video encoder does: opening, changing on air and keyframes on request. */
export abstract class VideoEncoderBase<P extends { qos: boolean }> extends Transform<P> {
  readonly #late = new LatePictures(this, this.sink);
  #encoder: VideoEncoder | undefined;
  #settings: EncoderSettings | undefined;
  #framerate: Fraction = VARIABLE_RATE;
  #isAnnounced = false;
  #lastDts = Number.NEGATIVE_INFINITY;
  /** The running times from which keyframes were asked for. */
  readonly #keyframeTimes = new Set<number>();

  /** The settings that the properties amount to, given the input and what downstream takes. */
  protected abstract settingsFor(input: Caps, allowed: Caps): EncoderSettings;

  /** How many frames it has skipped for lack of time. */
  get skipped(): number {
    return this.#late.skipped;
  }

  override handleCapsQuery(pad: Pad): Caps {
    const wanted = pad === this.sink && this.src.peer?.queryCaps().intersect(this.src.template.caps, 'first');
    if (!wanted || wanted.isEmpty) return pad.template.caps;
    return wanted.structures
      .map(({ fields }) => [...fields].filter(([name]) => PICTURE_FIELDS.includes(name)))
      .reduce((all, fields) => all.merge(Caps.of('video/x-raw', Object.fromEntries(fields))), Caps.EMPTY);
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
    this.#settings = this.settingsFor(input, this.src.negotiate());
    return 'ok';
  }

  protected override async process(input: MediaBuffer): Promise<FlowReturn> {
    const frame = asVideoFrame(input);
    const settings = this.#settings;
    if (!settings) throw new Error('a frame came before its caps');
    if (this.properties.qos && this.#late.skips(frame.pts)) return 'ok';
    let encoder = this.#encoder;
    if (!encoder?.takes(frame, this.#framerate) || !encoder.adjust(settings)) {
      encoder = await VideoEncoder.open(settings, frame, this.#framerate);
      await this.drain().finally(() => {
        this.#encoder = encoder;
      });
      this.#isAnnounced = false;
    }
    if (!this.#isAnnounced) {
      const caps = this.#outputCaps(settings, encoder.size, frame);
      const flow = this.src.caps?.equals(caps) ? 'ok' : await this.src.pushCaps(caps);
      this.#isAnnounced = true;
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

  #outputCaps({ codec }: EncoderSettings, size: Size, frame: VideoFrame): Caps {
    const offered = codecCaps(codec, {
      ...size,
      ...(this.#framerate.numerator > 0 && { framerate: this.#framerate }),
      ...(frame.pixelAspectRatio !== 1 && { 'pixel-aspect-ratio': aspectFraction(frame.pixelAspectRatio) }),
    });
    // `negotiate` clears the mark of a change that came while the encoder was opening.
    const { needsReconfigure } = this.src;
    this.src.negotiate(offered);
    if (needsReconfigure) this.src.markReconfigure();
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
