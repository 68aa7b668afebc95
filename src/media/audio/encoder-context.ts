import { AV_CODEC_FLAG_GLOBAL_HEADER, type FFEncoderCodec } from 'node-av/constants';
import { Codec, CodecContext, Rational } from 'node-av/lib';
import type { Caps } from '../../core/caps/index.js';
import { codecCaps } from '../codec-caps.js';
import { check } from '../libav.js';
import { AUDIO_CODECS, type AudioEncoding, checkEncoding } from './codecs.js';
import type { AudioFormat } from './format.js';
import { toLibav } from './resampler.js';

/** PCM has no frame size of its own; 20 ms is the custom in RTP. */
const PCM_FRAMES_A_SECOND = 50;

export interface EncoderContext {
  readonly context: CodecContext;
  readonly input: AudioFormat;
  readonly caps: Caps;
  readonly frameSize: number;
}

/** Opens a libav encoder whose timestamps count samples. The caller frees it. */
export async function openEncoderContext(encoding: AudioEncoding): Promise<EncoderContext> {
  checkEncoding(encoding);
  const { rate, channels, bitrate } = encoding;
  const row = AUDIO_CODECS[encoding.codec];
  const input = { format: row.format, layout: row.layout, rate, channels };
  const codec = Codec.findEncoderByName(row.encoder as FFEncoderCodec);
  const context = new CodecContext();
  context.allocContext3(codec);
  try {
    const { sampleFormat, channelLayout } = toLibav(input);
    context.sampleFormat = sampleFormat;
    context.channelLayout = channelLayout;
    context.sampleRate = rate;
    context.timeBase = new Rational(1, rate);
    context.threadCount = 1;
    context.setFlags(AV_CODEC_FLAG_GLOBAL_HEADER);
    if (bitrate !== undefined) context.bitRate = BigInt(bitrate);
    for (const [name, value] of Object.entries({ ...row.options, ...encoding.options })) {
      check(context.setOption(name, String(value)), `set ${name} of ${row.encoder} to ${value}`);
    }
    check(await context.open2(codec), `open the ${encoding.codec} encoder`);
    const setup = channels >= (row.codecDataFrom ?? Number.POSITIVE_INFINITY) && context.extraData;
    const fields = { rate: row.codedRate ?? rate, channels };
    const caps = codecCaps(row.codec, setup ? { ...fields, codec_data: Buffer.from(setup) } : fields);
    return { context, input, caps, frameSize: context.frameSize || Math.round(rate / PCM_FRAMES_A_SECOND) };
  } catch (error) {
    context.freeContext();
    throw error;
  }
}
