import { isDeepStrictEqual } from 'node:util';
import {
  AV_PICTURE_TYPE_I,
  AV_PICTURE_TYPE_NONE,
  AVCOL_PRI_BT709,
  AVCOL_TRC_BT709,
  AVERROR_EAGAIN,
  AVERROR_EOF,
  type FFEncoderCodec,
} from 'node-av/constants';
import { Codec, CodecContext, Packet as LibavPacket, Rational } from 'node-av/lib';
import type { Fraction } from '../../core/caps/index.js';
import { check } from '../libav.js';
import { Packet } from '../packet.js';
import { ENCODER_CODECS, type EncoderSettings } from './encoder-codecs.js';
import {
  type PictureFormat,
  pictureFormat,
  type Size,
  sameColorimetry,
  samePictureFormat,
} from './format.js';
import type { VideoFrame } from './frame.js';
import { describeTo, emptyFrame, libavFormat, libavFrameOf } from './libav-frame.js';
import { VideoScaler } from './scaler.js';

/** What rate control assumes of a stream whose frame rate is unknown. */
const ASSUMED_FPS = 30;

/** Encodes pictures of one format off the event loop. One call at a time. */
export class VideoEncoder {
  /** Where subsampled colour needs even sides, an odd picture loses its last row or column. */
  readonly size: Size;
  readonly #context = new CodecContext();
  readonly #picture: PictureFormat;
  readonly #framerate: Fraction;
  readonly #input = emptyFrame();
  readonly #output = new LibavPacket();
  #settings: EncoderSettings;
  #recolorer: VideoScaler | undefined;
  #lastPts = Number.NEGATIVE_INFINITY;

  private constructor(settings: EncoderSettings, picture: PictureFormat, framerate: Fraction) {
    this.#settings = settings;
    const { colorimetry = picture.colorimetry, needsEvenSides } = ENCODER_CODECS[settings.codec];
    const side = (length: number): number => (needsEvenSides ? length & ~1 : length);
    this.size = { width: side(picture.width), height: side(picture.height) };
    this.#picture = { ...pictureFormat(picture), colorimetry };
    this.#framerate = framerate;
    this.#output.alloc();
  }

  static async open(
    settings: EncoderSettings,
    picture: PictureFormat,
    framerate: Fraction,
  ): Promise<VideoEncoder> {
    const encoder = new VideoEncoder(settings, picture, framerate);
    try {
      await encoder.#open();
      return encoder;
    } catch (error) {
      encoder.close();
      throw error;
    }
  }

  /** Whether it was opened for such a stream. Other colours are converted, so that the output keeps its format. */
  takes(picture: PictureFormat, framerate: Fraction): boolean {
    const recolored = { ...this.#picture, colorimetry: picture.colorimetry };
    return samePictureFormat(recolored, picture) && this.#framerate.valueOf() === framerate.valueOf();
  }

  /** Takes on new settings, or returns false and changes nothing when they need a new encoder. */
  adjust(settings: EncoderSettings): boolean {
    if (settings === this.#settings) return true;
    // x264 follows a new bitrate only while it has a buffer to keep to.
    const isAdjustable = ENCODER_CODECS[settings.codec].changesBitrate && Boolean(settings.bufferTime);
    const { bitrate } = isAdjustable ? settings : this.#settings;
    if (!isDeepStrictEqual({ ...this.#settings, bitrate }, settings)) return false;
    this.#settings = settings;
    this.#applyBitrate();
    return true;
  }

  /** The packets that are ready after this frame, which the caller owns. */
  async encode(frame: VideoFrame, forceKeyframe = false): Promise<Packet[]> {
    if (sameColorimetry(frame.colorimetry, this.#picture.colorimetry))
      return this.#encode(frame, forceKeyframe);
    this.#recolorer ??= new VideoScaler();
    const recolored = await this.#recolorer.convert(frame, this.#picture);
    return this.#encode(recolored, forceKeyframe).finally(() => recolored.release());
  }

  async #encode(frame: VideoFrame, forceKeyframe: boolean): Promise<Packet[]> {
    const input = this.#input;
    // Other elements read the same frame, so its time and type go on a reference of our own.
    check(input.ref(libavFrameOf(frame)), 'encode a picture');
    Object.assign(input, this.size);
    const following = Math.max(0, this.#lastPts + this.#frameDuration);
    this.#lastPts = Math.max(Math.round(frame.pts ?? following), this.#lastPts + 1);
    input.pts = BigInt(this.#lastPts);
    input.duration = BigInt(Math.round(frame.duration ?? this.#frameDuration));
    input.pictType = forceKeyframe ? AV_PICTURE_TYPE_I : AV_PICTURE_TYPE_NONE;
    const result = await this.#context.sendFrame(input);
    input.unref();
    check(result, 'encode a picture');
    const packets: Packet[] = [];
    while (this.#keep(this.#context.receivePacketSync(this.#output), packets));
    return packets;
  }

  /** The packets still held back. The encoder takes no more frames after this. */
  async drain(): Promise<Packet[]> {
    await this.#context.sendFrame(null);
    const packets: Packet[] = [];
    while (this.#keep(await this.#context.receivePacket(this.#output), packets));
    return packets;
  }

  close(): void {
    this.#context.freeContext();
    this.#input.free();
    this.#output.free();
    this.#recolorer?.close();
  }

  get #frameDuration(): number {
    return Math.round(1e6 / (this.#framerate.valueOf() || ASSUMED_FPS));
  }

  async #open(): Promise<void> {
    const settings = this.#settings;
    const picture = this.#picture;
    const context = this.#context;
    const row = ENCODER_CODECS[settings.codec];
    const codec = Codec.findEncoderByName(row.encoder as FFEncoderCodec);
    if (!codec) throw new Error(`this build of libav has no ${row.encoder} encoder`);
    context.allocContext3(codec);
    describeTo(context, { ...picture, ...this.size });
    context.pixelFormat = libavFormat(picture.format);
    if (picture.colorimetry.matrix === 'bt709') {
      context.colorPrimaries = AVCOL_PRI_BT709;
      context.colorTrc = AVCOL_TRC_BT709;
    }
    const { numerator, denominator } = this.#framerate;
    context.framerate = numerator ? new Rational(numerator, denominator) : new Rational(ASSUMED_FPS, 1);
    context.timeBase = new Rational(1, 1e6);
    this.#applyBitrate();
    const options = {
      g: settings.gop,
      flags: '+frame_duration',
      ...row.options(settings, numerator > 0),
    };
    for (const [name, value] of Object.entries(options)) {
      if (value !== undefined) check(context.setOption(name, String(value)), `set ${name} to ${value}`);
    }
    check(
      await context.open2(codec),
      `open ${row.encoder} for ${picture.format} ${picture.width}x${picture.height}`,
    );
  }

  #applyBitrate(): void {
    const { bitrate, bufferTime, quality } = this.#settings;
    if (!bitrate) return;
    if (!quality) this.#context.bitRate = BigInt(bitrate * 1000);
    if (!bufferTime || quality?.mode === 'qp') return;
    this.#context.rcMaxRate = BigInt(bitrate * 1000);
    this.#context.rcBufferSize = Math.min(Math.max(bitrate * bufferTime, 1000), 2 ** 31 - 1);
  }

  /** Adds the packet just received to `packets`. False when there was none. */
  #keep(result: number, packets: Packet[]): boolean {
    if (result === AVERROR_EAGAIN || result === AVERROR_EOF) return false;
    if (result < 0) for (const packet of packets) packet.release();
    check(result, 'encode a picture');
    const output = this.#output;
    const pts = Number(output.pts);
    const dts = Number(output.dts);
    packets.push(
      new Packet(Buffer.from(output.data ?? []), {
        pts,
        dts: dts === pts ? undefined : dts,
        duration: Number(output.duration) || this.#frameDuration,
        delta: !output.isKeyframe,
      }),
    );
    output.unref();
    return true;
  }
}
