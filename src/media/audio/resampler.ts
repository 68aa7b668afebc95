import {
  AV_SAMPLE_FMT_DBL,
  AV_SAMPLE_FMT_FLT,
  AV_SAMPLE_FMT_S16,
  AV_SAMPLE_FMT_S32,
  AV_SAMPLE_FMT_U8,
  type AVSampleFormat,
} from 'node-av/constants';
import {
  avChannelLayoutDefault,
  avGetPlanarSampleFmt,
  type ChannelLayout,
  SoftwareResampleContext,
} from 'node-av/lib';
import type { BufferTiming } from '../../core/buffer.js';
import { SECOND } from '../../core/clock.js';
import { check } from '../libav.js';
import { type AudioFormat, planeCount, planeStride, type SampleFormat } from './format.js';
import { AudioFrame } from './frame.js';

const PACKED_FORMATS: Record<SampleFormat, AVSampleFormat> = {
  F32LE: AV_SAMPLE_FMT_FLT,
  F64LE: AV_SAMPLE_FMT_DBL,
  S32LE: AV_SAMPLE_FMT_S32,
  S16LE: AV_SAMPLE_FMT_S16,
  U8: AV_SAMPLE_FMT_U8,
};

/** libav counts a change of speed in whole samples over a distance, so a long one gives fine steps. */
const STRETCH_DISTANCE = 1_000_000;

/** Raw audio as libav describes it. */
export interface LibavAudioFormat {
  readonly sampleFormat: AVSampleFormat;
  readonly channelLayout: ChannelLayout;
  readonly rate: number;
}

export function toLibav({ format, layout, rate, channels }: AudioFormat): LibavAudioFormat {
  const packed = PACKED_FORMATS[format];
  const sampleFormat = layout === 'interleaved' ? packed : avGetPlanarSampleFmt(packed);
  return { sampleFormat, channelLayout: avChannelLayoutDefault(channels), rate };
}

/** libswresample. Its calls are synchronous: a frame takes less time than a trip to the thread pool. */
export class Resampler {
  readonly #context = new SoftwareResampleContext();
  readonly #to: AudioFormat;
  #scratch: Buffer[] = [];
  #capacity = -1;

  constructor(from: LibavAudioFormat, to: AudioFormat) {
    this.#to = to;
    const out = toLibav(to);
    const channels = from.channelLayout.nbChannels;
    const doing = `convert ${channels} channels at ${from.rate} Hz to ${to.channels} at ${to.rate} Hz`;
    const context = this.#context;
    try {
      check(
        context.allocSetOpts2(
          out.channelLayout,
          out.sampleFormat,
          out.rate,
          from.channelLayout,
          from.sampleFormat,
          from.rate,
        ),
        doing,
      );
      // Left alone, libav lets a downmix in floats exceed full scale, and makes mono 3 dB quieter in stereo.
      check(context.setOption('rematrix_maxval', '1'), doing);
      if (channels === 1 && to.channels === 2) check(context.setMatrix([1, 1], 1), doing);
      check(context.init(), doing);
    } catch (error) {
      context.free();
      throw error;
    }
  }

  /** How much sound has gone in and not yet come out, in µs. */
  get delay(): number {
    return Number(this.#context.getDelay(BigInt(SECOND)));
  }

  /** From now on makes `1 + fraction` times as many samples. */
  stretch(fraction: number): void {
    const extra = Math.round(fraction * STRETCH_DISTANCE);
    check(this.#context.setCompensation(extra, STRETCH_DISTANCE), 'correct the drift of a clock');
  }

  /** Converts `samples` from `planes`, or with null gives what is held back. Undefined when nothing is ready. */
  convert(planes: Buffer[] | null, samples: number, timing: BufferTiming = {}): AudioFrame | undefined {
    // libav's estimate leaves out a stretch.
    this.#reserve(Math.ceil(check(this.#context.getOutSamples(samples), 'convert audio') * 1.01));
    const made = check(
      this.#context.convertSync(this.#scratch, this.#capacity, planes, samples),
      'convert audio',
    );
    if (made === 0) return undefined;
    const frame = AudioFrame.allocate(this.#to, made, timing);
    for (const [index, plane] of frame.planeBytes().entries()) this.#scratch[index]?.copy(plane);
    return frame;
  }

  close(): void {
    this.#context.free();
  }

  #reserve(samples: number): void {
    if (samples <= this.#capacity) return;
    this.#capacity = samples + 256;
    const bytes = this.#capacity * planeStride(this.#to);
    this.#scratch = Array.from({ length: planeCount(this.#to) }, () => Buffer.alloc(bytes));
  }
}
