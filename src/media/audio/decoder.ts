import { AV_NOPTS_VALUE, AVERROR_EAGAIN, AVERROR_EOF, type AVSampleFormat } from 'node-av/constants';
import { type CodecContext, Frame, Packet as LibavPacket } from 'node-av/lib';
import type { Caps } from '../../core/caps/index.js';
import { decoderFor } from '../codec-caps.js';
import { check } from '../libav.js';
import type { Packet } from '../packet.js';
import { floatPlanes } from './format.js';
import type { AudioFrame } from './frame.js';
import { Resampler } from './resampler.js';

/**
 * Decodes any audio codec that libav has to float planes, at whatever rate and channel count each frame has.
 * Its calls are synchronous: a packet takes about as long as a trip to the thread pool would.
 */
export class AudioDecoder {
  readonly #context: CodecContext;
  readonly #packet = new LibavPacket();
  readonly #frame = new Frame();
  #toFloats: { readonly form: string; readonly resampler: Resampler } | undefined;
  #nextPts = 0;
  #discont = false;
  /** How many packets were skipped as damaged since the last good frame. */
  damagedInARow = 0;

  private constructor(context: CodecContext) {
    this.#context = context;
    this.#packet.alloc();
    this.#frame.alloc();
  }

  static async open(caps: Caps): Promise<AudioDecoder> {
    const { codec, context } = decoderFor(caps);
    context.threadCount = 1;
    const result = await context.open2(codec);
    if (result < 0) context.freeContext();
    check(result, `open a decoder for ${caps.toString()}`);
    return new AudioDecoder(context);
  }

  /** Borrows `packet`. The caller owns the frames; the first after damage is marked `discont`. */
  decode(packet: Packet): AudioFrame[] {
    // To libav an empty packet is the end of the stream.
    if (packet.byteLength === 0) return [];
    this.#discont ||= packet.discont;
    this.#packet.data = packet.data;
    this.#packet.pts = packet.pts === undefined ? AV_NOPTS_VALUE : BigInt(Math.round(packet.pts));
    const result = this.#context.sendPacketSync(this.#packet);
    this.#packet.unref();
    if (result < 0) this.#noteDamage();
    return this.#collect();
  }

  /** Gives the frames that the codec still holds, and makes it ready for a new stream. */
  drain(): AudioFrame[] {
    this.#context.sendPacketSync(null);
    const frames = this.#collect();
    this.flush();
    return frames;
  }

  /** Forgets what the codec holds. */
  flush(): void {
    this.#context.flushBuffers();
  }

  close(): void {
    this.#toFloats?.resampler.close();
    this.#frame.free();
    this.#packet.free();
    this.#context.freeContext();
  }

  #noteDamage(): void {
    this.damagedInARow++;
    this.#discont = true;
  }

  #collect(): AudioFrame[] {
    const frames: AudioFrame[] = [];
    for (;;) {
      const result = this.#context.receiveFrameSync(this.#frame);
      if (result < 0) {
        if (result !== AVERROR_EAGAIN && result !== AVERROR_EOF) this.#noteDamage();
        return frames;
      }
      const stamp = this.#frame.pts;
      const pts = stamp === AV_NOPTS_VALUE ? this.#nextPts : Number(stamp);
      const timing = { pts, discont: this.#discont };
      const frame = this.#resampler().convert(this.#frame.extendedData, this.#frame.nbSamples, timing);
      if (!frame) continue;
      this.#nextPts = pts + (frame.duration ?? 0);
      this.#discont = false;
      this.damagedInARow = 0;
      frames.push(frame);
    }
  }

  /** Besides the sample format, it brings an unusual set of speakers to the usual one for their number. */
  #resampler(): Resampler {
    const { format, sampleRate: rate, channelLayout } = this.#frame;
    const form = `${format} ${rate} ${channelLayout.nbChannels} ${channelLayout.mask}`;
    if (this.#toFloats?.form !== form) {
      const from = { sampleFormat: format as AVSampleFormat, channelLayout, rate };
      const resampler = new Resampler(from, floatPlanes(rate, channelLayout.nbChannels));
      this.#toFloats?.resampler.close();
      this.#toFloats = { form, resampler };
    }
    return this.#toFloats.resampler;
  }
}
