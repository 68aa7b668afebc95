import { AVERROR_EAGAIN, AVERROR_EOF } from 'node-av/constants';
import { type CodecContext, Frame, Packet as LibavPacket } from 'node-av/lib';
import type { Caps } from '../../core/caps/index.js';
import { check } from '../libav.js';
import { Packet } from '../packet.js';
import type { AudioEncoding } from './codecs.js';
import { type EncoderContext, openEncoderContext } from './encoder-context.js';
import { type AudioFormat, planeCount, planeStride, sameFormat, timeToSamples } from './format.js';
import type { AudioFrame } from './frame.js';
import { SampleTimeline } from './timeline.js';

/** None of the codecs holds, or looks back on, as many frames as this. */
const CODEC_MEMORY = 8;

/**
 * Encodes frames of any length. A packet's time is that of the first sample that a decoder makes from it,
 * so the first packet comes before the first frame by the codec's delay. Await each call before the next.
 */
export class AudioEncoder {
  readonly input: AudioFormat;
  readonly caps: Caps;
  #context: CodecContext;
  readonly #frame = new Frame();
  readonly #packet = new LibavPacket();
  readonly #frameSize: number;
  readonly #timeline: SampleTimeline;
  /** The planes of the codec frame being gathered and of those before it, as a ring. */
  readonly #ring: Buffer[][];
  /** How many samples have been taken in. */
  #position = 0;
  /** The number of the first sample of the last packet. */
  #lastPacket = Number.NEGATIVE_INFINITY;
  #discont = false;
  #ready: Packet[] = [];

  private constructor({ context, input, caps, frameSize }: EncoderContext) {
    this.input = input;
    this.caps = caps;
    this.#context = context;
    this.#frameSize = frameSize;
    this.#timeline = new SampleTimeline(input.rate);
    this.#ring = Array.from({ length: CODEC_MEMORY }, () =>
      Array.from({ length: planeCount(input) }, () => Buffer.alloc(frameSize * planeStride(input))),
    );
    this.#packet.alloc();
    this.#frame.alloc();
    this.#frame.format = context.sampleFormat;
    this.#frame.sampleRate = input.rate;
    this.#frame.channelLayout = context.channelLayout;
    this.#frame.nbSamples = frameSize;
    check(this.#frame.getBuffer(), 'allocate an audio frame');
  }

  static async open(encoding: AudioEncoding): Promise<AudioEncoder> {
    return new AudioEncoder(await openEncoderContext(encoding));
  }

  /** Borrows `frame`. The caller owns the packets. */
  async encode(frame: AudioFrame): Promise<Packet[]> {
    if (!sameFormat(frame, this.input)) {
      const { format, layout, rate, channels } = this.input;
      throw new Error(`this encoder takes ${format}, ${layout}, ${rate} Hz, ${channels} channels`);
    }
    const jump = this.#timeline.observe(this.#position, frame);
    const overlap = jump === 0 ? 0 : await this.#bridge(jump);
    await this.#append(frame.planeBytes(), overlap, frame.samples);
    return this.#ready.splice(0);
  }

  /**
   * Takes other settings, such as a bitrate, without a break: a new codec is given the last few frames
   * and goes on at the next packet. Returns false, and changes nothing, when the stream's form would change.
   */
  async retune(encoding: AudioEncoding): Promise<boolean> {
    const { context, input, caps, frameSize } = await openEncoderContext(encoding);
    if (!caps.equals(this.caps) || !sameFormat(input, this.input) || frameSize !== this.#frameSize) {
      context.freeContext();
      return false;
    }
    this.#context.freeContext();
    this.#context = context;
    const sent = Math.floor(this.#position / frameSize);
    for (let index = Math.max(0, sent - CODEC_MEMORY + 1); index < sent; index++) await this.#send(index);
    return true;
  }

  /** Ends the stream and gives its last packets. */
  async finish(): Promise<Packet[]> {
    const rest = this.#position % this.#frameSize;
    if (rest > 0) await this.#send(Math.floor(this.#position / this.#frameSize), rest);
    if (this.#position > 0) {
      check(await this.#context.sendFrame(null), 'finish encoding audio');
      this.#collect();
    }
    return this.#ready.splice(0);
  }

  close(): void {
    for (const packet of this.#ready.splice(0)) packet.release();
    this.#frame.free();
    this.#packet.free();
    this.#context.freeContext();
  }

  /** Fills a short gap with silence and follows a long jump. Returns how many samples overlap, to be dropped. */
  async #bridge(jump: number): Promise<number> {
    const samples = Math.round(timeToSamples(jump, this.input.rate));
    const longest = CODEC_MEMORY * this.#frameSize;
    if (Math.abs(samples) <= longest) {
      await this.#append(undefined, 0, samples);
      return Math.max(0, -samples);
    }
    const resumesAt = this.#timeline.timeAt(this.#position) + jump;
    // The silence pushes the sound before the jump out of the codec while the old times still hold.
    await this.#append(undefined, 0, longest);
    this.#timeline.anchor(this.#position, resumesAt);
    this.#discont = true;
    return 0;
  }

  /** Adds samples `start` to `end` of `source`, or as much silence. */
  async #append(source: Buffer[] | undefined, start: number, end: number): Promise<void> {
    const stride = planeStride(this.input);
    for (let from = start; from < end; ) {
      const index = Math.floor(this.#position / this.#frameSize);
      const at = this.#position % this.#frameSize;
      const count = Math.min(end - from, this.#frameSize - at);
      for (const [number, plane] of this.#planesOf(index).entries()) {
        if (source) source[number]?.copy(plane, at * stride, from * stride, (from + count) * stride);
        else plane.fill(0, at * stride, (at + count) * stride);
      }
      from += count;
      this.#position += count;
      if (at + count === this.#frameSize) await this.#send(index);
    }
  }

  #planesOf(index: number): Buffer[] {
    return this.#ring[index % CODEC_MEMORY] as Buffer[];
  }

  async #send(index: number, samples = this.#frameSize): Promise<void> {
    const frame = this.#frame;
    const source = this.#planesOf(index);
    check(frame.makeWritable(), 'allocate an audio frame');
    for (const [number, plane] of (frame.extendedData ?? []).entries()) source[number]?.copy(plane);
    frame.nbSamples = samples;
    frame.pts = BigInt(index * this.#frameSize);
    check(await this.#context.sendFrame(frame), 'encode audio');
    this.#collect();
  }

  #collect(): void {
    for (;;) {
      const result = this.#context.receivePacketSync(this.#packet);
      if (result === AVERROR_EAGAIN || result === AVERROR_EOF) return;
      check(result, 'encode audio');
      const first = Number(this.#packet.pts);
      if (first <= this.#lastPacket) continue;
      this.#lastPacket = first;
      const pts = this.#timeline.timeAt(first);
      const duration = this.#timeline.timeAt(first + Number(this.#packet.duration)) - pts;
      const data = Buffer.from(this.#packet.data ?? []);
      this.#ready.push(new Packet(data, { pts, duration, discont: this.#discont }));
      this.#discont = false;
    }
  }
}
