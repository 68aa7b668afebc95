import { AV_NOPTS_VALUE, AVERROR_EAGAIN, AVFMT_FLAG_NONBLOCK } from 'node-av/constants';
import {
  Codec,
  CodecContext,
  Dictionary,
  FormatContext,
  InputFormat,
  Packet as StoredPacket,
  type Stream,
} from 'node-av/lib';
import type { BufferTiming } from '../../core/buffer.js';
import type { Caps } from '../../core/caps/index.js';
import { SECOND } from '../../core/clock.js';
import { codecNameOf } from '../codec-caps.js';
import { streamCaps } from '../containers/stream-caps.js';
import { type StreamForm, streamForm } from '../containers/stream-forms.js';
import { check } from '../libav.js';
import { Packet } from '../packet.js';
import { capsOfPicture, framerateOf, frameTime } from '../video/caps.js';
import type { VideoFrame } from '../video/frame.js';
import { emptyFrame, formatOf } from '../video/libav-frame.js';
import { VideoScaler } from '../video/scaler.js';

/** The codecs by which libavdevice hands over plain pictures. */
const RAW_CODECS = ['rawvideo', 'wrapped_avframe'];

/** A libavdevice input, as ffmpeg's `-f driver -option value -i address`. */
export interface DeviceInput {
  readonly driver: string;
  readonly address: string;
  readonly options: Readonly<Record<string, string>>;
}

/** A frame that its receiver owns, timed by the device's own clock. */
export interface Captured {
  readonly buffer: VideoFrame | Packet;
  readonly caps: Caps;
}

/** An open capture device. It never waits for a frame, since that would hold a thread of the codecs. One call at a time. */
export class CaptureDevice {
  readonly #context: FormatContext;
  readonly #stream: Stream;
  readonly #form: StreamForm;
  readonly #stored = new StoredPacket();
  readonly #frame = emptyFrame();
  readonly #scaler = new VideoScaler();
  #unpacker: CodecContext | undefined;

  static async open({ driver, address, options }: DeviceInput): Promise<CaptureDevice> {
    const format = InputFormat.findInputFormat(driver);
    if (!format) throw new Error(`this system has no ${driver} devices`);
    const context = new FormatContext();
    const dictionary = Dictionary.fromObject({ ...options, fflags: String(AVFMT_FLAG_NONBLOCK) });
    try {
      check(await context.openInput(address, format, dictionary), `open ${address}`);
      const [stream] = context.streams;
      const caps = stream && streamCaps(stream);
      if (!caps) throw new Error(`${address} gives no video that can be decoded`);
      return new CaptureDevice(context, stream, caps);
    } catch (error) {
      await context.closeInput();
      throw error;
    } finally {
      dictionary.free();
    }
  }

  private constructor(context: FormatContext, stream: Stream, caps: Caps) {
    this.#context = context;
    this.#stream = stream;
    this.#form = streamForm(caps, stream.codecpar.extradata);
    this.#stored.alloc();
  }

  /** What the device has settled on, which need not be what was asked for. `format` is libav's name. */
  get mode(): { width: number; height: number; fps: number; format: string; isRaw: boolean } {
    const { caps } = this.#form;
    const [structure] = caps.structures;
    const codec = codecNameOf(caps) ?? '';
    const isRaw = RAW_CODECS.includes(codec);
    return {
      width: structure?.getInt('width') ?? 0,
      height: structure?.getInt('height') ?? 0,
      fps: Number(framerateOf(caps).valueOf().toFixed(3)),
      format: (isRaw && structure?.getString('pixel-format')) || codec,
      isRaw,
    };
  }

  /** The next frame, or undefined when none is ready or it is damaged. Throws when the device has gone. */
  async read(): Promise<Captured | undefined> {
    const stored = this.#stored;
    const result = await this.#context.readFrame(stored);
    if (result === AVERROR_EAGAIN) return undefined;
    check(result, 'read from the device');
    try {
      const { num, den } = this.#stream.timeBase;
      const rate = framerateOf(this.#form.caps);
      const timing = {
        pts:
          stored.pts === AV_NOPTS_VALUE ? undefined : Math.round(Number(stored.pts) * ((SECOND * num) / den)),
        duration: rate.numerator ? frameTime(1, rate) : undefined,
      };
      if (stored.size === 0) return undefined;
      if (this.mode.isRaw) return await this.#unpack(timing);
      const [data] = this.#form.convert(stored.data as Buffer);
      return (
        data && { buffer: new Packet(data, { ...timing, delta: !stored.isKeyframe }), caps: this.#form.caps }
      );
    } finally {
      this.#frame.unref();
      stored.unref();
    }
  }

  async close(): Promise<void> {
    this.#unpacker?.freeContext();
    this.#scaler.close();
    this.#frame.free();
    this.#stored.free();
    await this.#context.closeInput();
  }

  async #openUnpacker(): Promise<CodecContext> {
    const { codecpar } = this.#stream;
    const codec = Codec.findDecoder(codecpar.codecId);
    const context = new CodecContext();
    this.#unpacker = context;
    context.allocContext3(codec);
    codecpar.toContext(context);
    check(await context.open2(codec), "unpack the device's pictures");
    return context;
  }

  async #unpack(timing: BufferTiming): Promise<Captured | undefined> {
    const unpacker = this.#unpacker ?? (await this.#openUnpacker());
    const frame = this.#frame;
    if ((await unpacker.sendPacket(this.#stored)) < 0 || unpacker.receiveFrameSync(frame) < 0)
      return undefined;
    // The frame points into the driver's few buffers, which go when the device closes. So it is copied.
    const picture = { format: formatOf(frame) ?? 'I420', width: frame.width, height: frame.height };
    const buffer = await this.#scaler.convertLibav(frame, picture, timing);
    return { buffer, caps: capsOfPicture(buffer, framerateOf(this.#form.caps)) };
  }
}
