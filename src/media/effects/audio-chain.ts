import { avChannelLayoutDescribe, avGetSampleFmtName, type Frame } from 'node-av/lib';
import type { BufferTiming } from '../../core/buffer.js';
import type { AudioFormat } from '../audio/format.js';
import { AudioFrame } from '../audio/frame.js';
import { toLibav } from '../audio/resampler.js';
import { check } from '../libav.js';
import { LibavChain, step } from './libav-chain.js';
import { MediaChain } from './media-chain.js';

/** Runs libavfilter filters on sound of one format. Its rate and channels may change, its sample format not. */
export class AudioChain extends MediaChain<AudioFrame> {
  readonly output: { readonly [K in keyof AudioFormat]: AudioFormat[K] };

  private constructor(chain: LibavChain, { format, layout }: AudioFormat) {
    super(chain);
    const channels = chain.sink.buffersinkGetChannelLayout().nbChannels;
    this.output = { format, layout, rate: chain.sink.buffersinkGetSampleRate(), channels };
  }

  /** @param label how errors name the chain */
  static async open(input: AudioFormat, filters: string, label: string): Promise<AudioChain> {
    const { sampleFormat, channelLayout, rate } = toLibav(input);
    const name = avGetSampleFmtName(sampleFormat) ?? '';
    const source = step('abuffer', {
      sample_fmt: name,
      sample_rate: rate,
      channel_layout: channelLayout.mask
        ? (avChannelLayoutDescribe(channelLayout) ?? '')
        : `${input.channels}C`,
      time_base: `1/${rate}`,
    });
    return new AudioChain(
      await LibavChain.open(source, `${filters},aformat=sample_fmts=${name}`, label),
      input,
    );
  }

  protected fill(frame: Frame, sound: AudioFrame): number {
    const { sampleFormat, channelLayout, rate } = toLibav(sound);
    Object.assign(frame, { format: sampleFormat, channelLayout, sampleRate: rate, nbSamples: sound.samples });
    check(frame.getBuffer(0), 'filter sound');
    const planes = frame.extendedData ?? [];
    for (const [index, plane] of sound.planeBytes().entries()) plane.copy(planes[index] as Buffer);
    return rate;
  }

  protected wrap(frame: Frame, { pts, discont }: BufferTiming): AudioFrame {
    try {
      const sound = AudioFrame.allocate(this.output, frame.nbSamples, { pts, discont });
      const planes = frame.extendedData ?? [];
      for (const [index, plane] of sound.planeBytes().entries()) planes[index]?.copy(plane);
      return sound;
    } finally {
      frame.free();
    }
  }
}
