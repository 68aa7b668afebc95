import {
  AV_NOPTS_VALUE,
  AVCOL_PRI_UNSPECIFIED,
  AVCOL_TRC_UNSPECIFIED,
  AVERROR_EAGAIN,
  AVERROR_EOF,
  type AVPixelFormat,
} from 'node-av/constants';
import {
  avcodecFindBestPixFmtOfList,
  type CodecContext,
  type Frame,
  Packet as LibavPacket,
} from 'node-av/lib';
import { type Caps, Fraction } from '../../core/caps/index.js';
import { codecNameOf, decoderFor } from '../codec-caps.js';
import { check } from '../libav.js';
import type { Packet } from '../packet.js';
import { PIXEL_FORMATS, type Size } from './format.js';
import { VideoFrame } from './frame.js';
import { emptyFrame, formatOf, LibavMemory, libavFormat, settleDescription } from './libav-frame.js';
import { Rotator } from './rotator.js';
import { VideoScaler } from './scaler.js';

/** These do all their work, or wait for their threads, while taking a packet, so collecting a picture costs nothing. */
const EAGER_CODECS = new Set(['h264', 'hevc', 'vp8', 'mjpeg']);

/** Some encoders state their clock's rate in place of a frame rate. */
const MAX_PLAUSIBLE_FPS = 240;

/** 8K. A few bytes can ask for a picture of any size, and a decoder holds up to 17 of them. */
export const MAX_PIXELS = 8192 * 4352;

const toLibavTime = (time: number | undefined): bigint =>
  time === undefined ? AV_NOPTS_VALUE : BigInt(Math.round(time));

/** Decodes any video codec that libav has, off the event loop. One call at a time. */
export class VideoDecoder {
  /** How many packets could not be decoded. */
  damaged = 0;
  readonly #context: CodecContext;
  readonly #isEager: boolean;
  readonly #rotator: Rotator | undefined;
  readonly #packet = new LibavPacket();
  #next = emptyFrame();
  #scaler: VideoScaler | undefined;

  private constructor(context: CodecContext, isEager: boolean, rotator: Rotator | undefined) {
    this.#context = context;
    this.#isEager = isEager;
    this.#rotator = rotator;
    this.#packet.alloc();
  }

  /**
   * @param threads each beyond the first delays pictures by one frame; 0 is one for each core
   * @param maxPixels larger pictures are not decoded, and count as damage
   */
  static async open(caps: Caps, threads = 1, maxPixels = MAX_PIXELS): Promise<VideoDecoder> {
    const name = codecNameOf(caps) ?? '';
    const rotation = caps.structures[0]?.getInt('rotation');
    const rotator = rotation ? new Rotator(rotation) : undefined;
    const { codec, context } = decoderFor(caps);
    context.threadCount = threads;
    context.setOption('max_pixels', String(maxPixels));
    const result = await context.open2(codec);
    if (result < 0) context.freeContext();
    check(result, `open the ${name} decoder`);
    return new VideoDecoder(context, EAGER_CODECS.has(name), rotator);
  }

  /** The frame rate that the bitstream states, or 0. */
  get framerate(): Fraction {
    const { num, den } = this.#context.framerate;
    return num > 0 && num / den <= MAX_PLAUSIBLE_FPS ? new Fraction(num, den) : new Fraction(0);
  }

  /** The size that the bitstream states, also when it is too large. 0 where libav does not tell. */
  get size(): Size {
    return { width: this.#context.width, height: this.#context.height };
  }

  /** The pictures that this packet completes, which the caller owns. Damaged data is counted and skipped. */
  async decode(packet: Packet): Promise<VideoFrame[]> {
    // To libav an empty packet means the end of the stream.
    if (packet.byteLength === 0) return [];
    this.#packet.data = packet.data;
    this.#packet.pts = toLibavTime(packet.pts);
    this.#packet.dts = toLibavTime(packet.dts ?? packet.pts);
    this.#packet.duration = toLibavTime(packet.duration ?? 0);
    this.#packet.isKeyframe = !packet.delta;
    if ((await this.#context.sendPacket(this.#packet)) < 0) this.damaged++;
    this.#packet.unref();
    return this.#collect(this.#isEager);
  }

  /** The pictures held back for reordering. Decoding can go on from a keyframe. */
  async drain(): Promise<VideoFrame[]> {
    await this.#context.sendPacket(null);
    const frames = await this.#collect(false);
    this.#context.flushBuffers();
    return frames;
  }

  close(): void {
    this.#context.freeContext();
    this.#packet.free();
    this.#next.free();
    this.#scaler?.close();
    this.#rotator?.close();
  }

  async #collect(synchronously: boolean): Promise<VideoFrame[]> {
    const frames: VideoFrame[] = [];
    try {
      for (;;) {
        const frame = this.#next;
        const result = synchronously
          ? this.#context.receiveFrameSync(frame)
          : await this.#context.receiveFrame(frame);
        if (result < 0) {
          if (result !== AVERROR_EAGAIN && result !== AVERROR_EOF) this.damaged++;
          return frames;
        }
        frames.push(await this.#wrap(frame));
      }
    } catch (error) {
      for (const frame of frames) frame.release();
      throw error;
    }
  }

  async #wrap(frame: Frame): Promise<VideoFrame> {
    const time = frame.bestEffortTimestamp;
    const timing = {
      pts: time === AV_NOPTS_VALUE ? undefined : Number(time),
      duration: Number(frame.duration) || undefined,
    };
    if (this.#rotator) await this.#rotator.turn(frame);
    // Gamut and gamma are never converted, and swscale refuses pictures with some of them.
    frame.colorPrimaries = AVCOL_PRI_UNSPECIFIED;
    frame.colorTrc = AVCOL_TRC_UNSPECIFIED;
    const format = formatOf(frame);
    // A picture stored bottom-up has a negative stride, which planes cannot express.
    if (format && (frame.linesize[0] ?? 0) > 0) {
      this.#next = emptyFrame();
      return new VideoFrame(settleDescription(frame, format), new LibavMemory(frame), timing);
    }
    const candidates = PIXEL_FORMATS.map(libavFormat);
    const best = avcodecFindBestPixFmtOfList(candidates, frame.format as AVPixelFormat);
    const { num, den } = frame.sampleAspectRatio;
    const target = {
      format: PIXEL_FORMATS[candidates.indexOf(best)] ?? 'I420',
      width: frame.width,
      height: frame.height,
      pixelAspectRatio: num / den || 1,
    };
    this.#scaler ??= new VideoScaler();
    return this.#scaler.convertLibav(frame, target, timing);
  }
}
