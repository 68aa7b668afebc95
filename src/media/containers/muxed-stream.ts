import { AV_PIX_FMT_YUV420P, AV_PKT_DATA_DISPLAYMATRIX } from 'node-av/constants';
import { Rational, type Stream } from 'node-av/lib';
import type { BufferTiming } from '../../core/buffer.js';
import type { Caps } from '../../core/caps/index.js';
import { SECOND } from '../../core/clock.js';
import { joinAnnexB, splitAnnexB } from '../../protocols/codecs/annex-b.js';
import { H264ParameterSets } from '../../protocols/codecs/h264-parameter-sets.js';
import { H265ParameterSets } from '../../protocols/codecs/h265-parameter-sets.js';
import { audioFormatOf } from '../audio/caps.js';
import { timeToSamples } from '../audio/format.js';
import { codecCaps, codecNameOf, decoderFor } from '../codec-caps.js';
import { check } from '../libav.js';
import { CONTAINERS, type ContainerFormat, whyNotHeld } from './container-formats.js';

/** One picture or audio frame in the graph's form, such as a `Packet`. Its bytes must stay as they are. */
export interface MuxedFrame extends BufferTiming {
  readonly data: Buffer;
}

const VIDEO_TICKS = 90_000;
const USUAL_FRAME_RATE = 25;
/** A longer step back is a source that started over, and no jitter. */
const LONGEST_STEP_BACK = SECOND;

/** Interleaved raw sound is stored as it is, so to a container it is one more codec. */
function storedCaps(caps: Caps): Caps {
  if (caps.structures[0]?.name !== 'audio/x-raw') return caps;
  const { format, layout, rate, channels } = audioFormatOf(caps);
  if (layout !== 'interleaved' && channels > 1) throw new Error('a container takes raw sound interleaved');
  return codecCaps(`pcm_${format.toLowerCase()}`, { rate, channels });
}

/** RFC 7845, 5.1. Mono and stereo streams travel without it. */
function opusHeader(channels: number, preSkip: number): Buffer {
  const header = Buffer.alloc(19);
  header.write('OpusHead\x01');
  header.writeUInt8(channels, 9);
  header.writeUInt16LE(Math.min(preSkip, 0xffff), 10);
  header.writeUInt32LE(48_000, 12);
  return header;
}

function displayMatrix(degrees: number): Buffer {
  const [cos = 0, sin = 0] = [Math.cos, Math.sin].map(
    (of) => Math.round(of((degrees * Math.PI) / 180)) << 16,
  );
  return Buffer.from(Int32Array.of(cos, sin, 0, -sin, cos, 0, 0, 0, 1 << 30).buffer);
}

/** One stream of a `Muxer`: what the header says of it, and its times as the container wants them. */
export class MuxedStream {
  readonly isVideo: boolean;
  /** The frame that it starts with, for video a keyframe. */
  first: MuxedFrame | undefined;
  /** Its place in the container, once the header names it. */
  stream: Stream | undefined;
  readonly #caps: Caps;
  readonly #codec: string;
  readonly #format: ContainerFormat;
  #shift = 0;
  #nextTime: number | undefined;
  #lastTick = Number.NEGATIVE_INFINITY;
  /** For B-frames that come without decoding times: the presentation times not yet used as one. */
  #unusedTimes: number[] | undefined;

  constructor(caps: Caps, format: ContainerFormat) {
    this.#caps = storedCaps(caps);
    this.#codec = codecNameOf(this.#caps) ?? caps.structures[0]?.name ?? 'nothing';
    this.#format = format;
    this.isVideo = CONTAINERS[format].video.includes(this.#codec);
    const objection = whyNotHeld(format, this.#codec);
    if (objection) throw new Error(objection);
  }

  /** Fills in `stream` for the header. `origin` is the time that becomes 0. */
  describeTo(stream: Stream, origin: number): void {
    const { context } = decoderFor(this.#caps);
    const result = stream.codecpar.fromContext(context);
    context.freeContext();
    check(result, `describe the ${this.#codec} stream`);
    this.stream = stream;
    this.#shift = -origin;
    if (this.isVideo) this.#describeVideo(stream);
    else this.#describeAudio(stream, origin);
  }

  /** A frame's times in ticks of the stream, with decoding times that only rise. */
  place(frame: MuxedFrame): { pts: bigint; dts: bigint; duration: bigint } {
    const duration = frame.duration ?? (this.isVideo ? this.#frameDuration : 0);
    const pts = frame.pts ?? frame.dts ?? this.#nextTime ?? -this.#shift;
    if (this.#nextTime !== undefined && (frame.dts ?? pts) < this.#nextTime - LONGEST_STEP_BACK) {
      const step = this.#nextTime - (frame.dts ?? pts);
      this.#shift += step;
      this.#unusedTimes = this.#unusedTimes?.map((time) => time - step);
    }
    this.#nextTime = (frame.dts ?? pts) + duration;
    this.#unusedTimes?.push(pts);
    const dts = this.#unusedTimes?.sort((a, b) => a - b).shift() ?? frame.dts ?? pts;

    const { num, den } = (this.stream as Stream).timeBase;
    const ticks = (time: number): number => Math.round(((time / SECOND) * den) / num);
    this.#lastTick = Math.max(ticks(dts + this.#shift), this.#lastTick + 1);
    return {
      pts: BigInt(Math.max(ticks(pts + this.#shift), this.#lastTick)),
      dts: BigInt(this.#lastTick),
      duration: BigInt(ticks(duration)),
    };
  }

  get #frameDuration(): number {
    return SECOND / (this.#caps.structures[0]?.getFraction('framerate')?.valueOf() || USUAL_FRAME_RATE);
  }

  #describeVideo(stream: Stream): void {
    const { codecpar } = stream;
    const structure = this.#caps.structures[0];
    const { data, pts = 0, dts = pts } = this.first as MuxedFrame;
    if (this.#codec === 'h264') {
      const { sps, pps, info } = new H264ParameterSets(splitAnnexB(data));
      if (!info) throw new Error('the first H.264 keyframe has no parameter sets');
      codecpar.extradata = joinAnnexB([...sps, ...pps]);
      Object.assign(codecpar, { width: info.width, height: info.height });
      const length = info.reorderDepth ?? 0;
      if (length > 0 && dts === pts)
        this.#unusedTimes = Array.from({ length }, (_, at) => pts - (at + 1) * this.#frameDuration);
    } else if (this.#codec === 'hevc') {
      codecpar.extradata = joinAnnexB(new H265ParameterSets(splitAnnexB(data)).all);
      if (codecpar.width === 0) codecpar.parseExtradata();
      // Apple's players take no other tag.
      if (CONTAINERS[this.#format].muxer === 'mp4' || this.#format === 'mov') codecpar.codecTag = 'hvc1';
    } else if (this.#codec === 'vp9') codecpar.format = AV_PIX_FMT_YUV420P;

    stream.timeBase = new Rational(1, VIDEO_TICKS);
    stream.sampleAspectRatio = codecpar.sampleAspectRatio;
    const rate = structure?.getFraction('framerate');
    if (rate?.numerator) stream.avgFrameRate = new Rational(rate.numerator, rate.denominator);
    const rotation = structure?.getInt('rotation');
    if (rotation) codecpar.addCodedSideData(AV_PKT_DATA_DISPLAYMATRIX, displayMatrix(rotation));
  }

  #describeAudio(stream: Stream, origin: number): void {
    const { codecpar } = stream;
    const { sampleRate, channels } = codecpar;
    stream.timeBase = new Rational(1, sampleRate);
    // What lies before the start primes the decoder, and players must leave it out.
    const priming = Math.max(0, Math.round(timeToSamples(origin - (this.first?.pts ?? origin), sampleRate)));
    codecpar.initialPadding = priming;
    if (this.#codec === 'opus' && codecpar.extradataSize === 0)
      codecpar.extradata = opusHeader(channels, priming);
  }
}
