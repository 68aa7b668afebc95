import { z } from 'zod';
import { Transform } from '../../core/base/transform.js';
import type { BufferTiming, MediaBuffer } from '../../core/buffer.js';
import type { Caps } from '../../core/caps/index.js';
import { declareElement, type PropertiesOf } from '../../core/declaration.js';
import { isWanted } from '../../core/demand.js';
import type { StreamInfo, UpstreamEvent } from '../../core/events.js';
import { after, type Flow, type FlowReturn, type MaybePromise } from '../../core/flow.js';
import type { Pad } from '../../core/pads/pad.js';
import { PadTemplate } from '../../core/pads/pad-template.js';
import type { SrcPad } from '../../core/pads/src-pad.js';
import { toRunningTime } from '../../core/segment.js';
import { COMPRESSED_VIDEO_CAPS, codecNameOf } from '../../media/codec-caps.js';
import { Packet } from '../../media/packet.js';
import { capsOfPicture, framerateOf, RAW_VIDEO_CAPS, SOURCE_SIZE } from '../../media/video/caps.js';
import { MAX_PIXELS, VideoDecoder } from '../../media/video/decoder.js';
import { type PictureFormat, pictureFormat, samePictureFormat } from '../../media/video/format.js';
import type { VideoFrame } from '../../media/video/frame.js';
import { inTurn } from '../audio/streaming.js';
import { HeldPackets } from './held-packets.js';
import { LatePictures, qosProperty } from './overload.js';

const declaration = declareElement({
  name: 'videodecode',
  aliases: [
    'avdec_h264',
    'avdec_h265',
    'avdec_mpeg2video',
    'avdec_mpeg4',
    'avdec_mjpeg',
    'openh264dec',
    'vp8dec',
    'vp9dec',
    'av1dec',
    'jpegdec',
  ],
  category: 'Codec/Decoder/Video',
  description:
    'Decodes video of any codec that libav has, and turns it upright. Live, it sleeps while nobody wants pictures',
  pads: [
    new PadTemplate('sink', 'sink', COMPRESSED_VIDEO_CAPS),
    new PadTemplate('src', 'src', RAW_VIDEO_CAPS),
  ],
  properties: {
    maxThreads: z
      .int()
      .min(0)
      .max(64)
      .default(0)
      .describe(
        'Each beyond the first delays pictures by a frame; 0 is one when live, else one for each core',
      ),
    maxPixels: z.int32().min(1).default(MAX_PIXELS).describe('Larger pictures are refused'),
    sourceSize: z
      .boolean()
      .default(false)
      .describe(
        `Note the decoded size in the caps field ${SOURCE_SIZE}, for elements after a scaler or effect`,
      ),
    qos: qosProperty,
  },
});

/** What a decoder must be opened anew for. Reopening for less would lose the pictures up to the next keyframe. */
function setupOf(caps: Caps): string {
  const structure = caps.structures[0];
  if (structure?.has('codec')) return caps.without('framerate').toString();
  const codecData = structure?.getBuffer('codec_data')?.toString('hex');
  return [
    codecNameOf(caps),
    codecData,
    structure?.get('rotation'),
    structure?.get('pixel-aspect-ratio'),
  ].join();
}

export class VideoDecode extends Transform<PropertiesOf<typeof declaration>> {
  static override readonly declaration = declaration;
  /** How many packets it has decoded. */
  decoded = 0;
  readonly #held = new HeldPackets();
  readonly #late = new LatePictures(this, this.sink);
  #decoder: VideoDecoder | undefined;
  #setup = '';
  #isLive = false;
  /** What the caps on `src` were made for. */
  #announced: PictureFormat | undefined;
  /** The running time of the first picture since it last slept. Infinity until there is one. */
  #freshFrom: number | undefined;
  #hasKeyframe = false;
  #isDamaged = false;

  /** Whether it keeps its input undecoded, because nobody wants pictures. */
  get isAsleep(): boolean {
    return !this.#held.isEmpty;
  }

  /** How many pictures it has skipped for lack of time. */
  get skipped(): number {
    return this.#late.skipped;
  }

  override handleCapsQuery(pad: Pad): Caps {
    return pad.template.caps;
  }

  override handleStreamQuery(): StreamInfo {
    return { ...this.sink.queryUpstream(), staleBefore: this.#freshFrom };
  }

  override handleUpstreamEvent(pad: SrcPad, event: UpstreamEvent): MaybePromise<boolean> {
    if (event.type === 'demand') return this.#freshFrom === Number.POSITIVE_INFINITY && this.#wake();
    // A new link may lead to a consumer, which should not have to wait for the next packet.
    if (event.type === 'reconfigure' && this.isAsleep) queueMicrotask(() => void this.#wake());
    return super.handleUpstreamEvent(pad, event);
  }

  protected override async negotiate(input: Caps): Promise<FlowReturn> {
    const setup = setupOf(input);
    this.#isLive = this.sink.queryUpstream().live;
    if (!this.#decoder || setup !== this.#setup) {
      await this.drain();
      this.#close();
      const { maxThreads, maxPixels } = this.properties;
      const stated = input.structures[0];
      const problem = this.#sizeProblem(stated?.getInt('width'), stated?.getInt('height'));
      if (problem) throw new RangeError(problem);
      this.#decoder = await VideoDecoder.open(input, maxThreads || (this.#isLive ? 1 : 0), maxPixels);
      this.#setup = setup;
    }
    this.#announced = undefined;
    return 'ok';
  }

  protected override process(input: MediaBuffer): Flow {
    if (!(input instanceof Packet)) throw new Error('compressed video must come as Packets');
    // The first picture is always made, since it tells everybody the format.
    const mayRest = this.#isLive && this.src.caps !== undefined && !isWanted(this.src);
    if (!mayRest && !this.isAsleep)
      return this.#decode(input).then((frames) => inTurn(frames, this.#pushInTime));
    this.#held.add(input);
    this.#held.trim(this.#isDue);
    if (!mayRest) return this.#catchUp();
    this.#freshFrom = Number.POSITIVE_INFINITY;
    return this.#held.isOverfull ? this.#makeRoom() : 'ok';
  }

  protected override async drain(): Promise<FlowReturn> {
    if (this.isAsleep) await this.#catchUp();
    return inTurn((await this.#decoder?.drain()) ?? [], this.#pushFrame);
  }

  protected override async flush(): Promise<void> {
    this.#held.clear();
    await this.#forget();
  }

  protected override onStop(): void {
    this.#close();
    this.#freshFrom = undefined;
  }

  #close(): void {
    this.#held.clear();
    this.#decoder?.close();
    this.#decoder = this.#announced = undefined;
    this.#hasKeyframe = false;
  }

  async #forget(): Promise<void> {
    this.#held.followsGap = false;
    for (const frame of (await this.#decoder?.drain()) ?? []) frame.release();
  }

  async #decode(packet: Packet): Promise<VideoFrame[]> {
    const decoder = this.#decoder;
    if (!decoder) throw new Error('compressed video must come after its caps');
    const { damaged } = decoder;
    const frames = await decoder.decode(packet);
    this.decoded++;
    this.#reportDamage(decoder.damaged > damaged, !packet.delta);
    return frames;
  }

  async #decodeOldest(): Promise<VideoFrame[]> {
    if (this.#held.followsGap) await this.#forget();
    const packet = this.#held.take();
    return packet ? this.#decode(packet).finally(() => packet.release()) : [];
  }

  /** In a long GOP it follows at a distance, so that it can still wake in time. */
  async #makeRoom(): Promise<FlowReturn> {
    while (this.#held.isOverfull) for (const frame of await this.#decodeOldest()) frame.release();
    return 'ok';
  }

  #wake(): Promise<boolean> {
    return this.sink.whileIdle(async () => {
      if (!this.isAsleep || this.sink.isFlushing || !isWanted(this.src)) return false;
      return (await this.#catchUp().catch((thrown) => this.sink.fail(thrown))) === 'ok';
    });
  }

  /** Decodes all that is held, and pushes the pictures from the present one on. */
  async #catchUp(): Promise<FlowReturn> {
    const pictures: VideoFrame[] = [];
    const now = this.runningTime;
    let flow: FlowReturn = 'ok';
    try {
      while (this.isAsleep && !this.sink.isFlushing && flow === 'ok') {
        pictures.push(...(await this.#decodeOldest()));
        while (pictures[1] && this.#timeOf(pictures[1]) <= now) pictures.shift()?.release();
        if (pictures.length > 1 || !this.isAsleep) flow = await inTurn(pictures.splice(0), this.#pushFrame);
      }
      return flow;
    } finally {
      for (const picture of pictures) picture.release();
    }
  }

  #timeOf({ pts }: BufferTiming): number {
    return pts === undefined ? Number.NEGATIVE_INFINITY : toRunningTime(this.sink.segment, pts);
  }

  readonly #isDue = (frame: BufferTiming): boolean => this.#timeOf(frame) <= this.runningTime;

  #sizeProblem(width = 0, height = 0): string | undefined {
    const { maxPixels } = this.properties;
    if (width * height <= maxPixels) return undefined;
    return `the pictures are ${width}x${height}, which is more than the limit of ${maxPixels} pixels`;
  }

  #reportDamage(isDamaged: boolean, isKeyframe: boolean): void {
    // Joining a stream between keyframes is no damage.
    this.#hasKeyframe ||= isKeyframe;
    if (isDamaged && this.#hasKeyframe && !this.#isDamaged) {
      this.#isDamaged = true;
      const { width, height } = this.#decoder?.size ?? {};
      const tooLarge = this.#sizeProblem(width, height);
      const text =
        tooLarge ?? 'the video is damaged: pictures are missing or wrong until the next good keyframe';
      this.post({ type: 'warning', text, lasting: tooLarge !== undefined });
    } else if (!isDamaged && isKeyframe && this.#isDamaged) {
      this.#isDamaged = false;
      this.post({ type: 'recovered' });
    }
  }

  readonly #pushInTime = (frame: VideoFrame): Flow =>
    this.properties.qos && this.#late.skips(frame.pts) ? 'ok' : this.#pushFrame(frame);

  readonly #pushFrame = (frame: VideoFrame): Flow => {
    const { start, stop = Infinity } = this.sink.segment;
    const onlyPrimes =
      frame.pts !== undefined && frame.pts < start && frame.pts + (frame.duration ?? 0) <= start;
    if (onlyPrimes || (frame.pts ?? 0) >= stop) return 'ok';
    if (this.#announced && samePictureFormat(this.#announced, frame)) return this.#push(frame);
    return after(this.#announce(frame), (flow) => {
      if (flow !== 'ok') return flow;
      this.#announced = pictureFormat(frame);
      return this.#push(frame);
    });
  };

  #push(frame: VideoFrame): Flow {
    if (this.#freshFrom !== Number.POSITIVE_INFINITY) return this.src.push(frame.retain());
    this.#freshFrom = this.#timeOf(frame);
    return this.src.push(frame.retimed({ discont: true }));
  }

  #announce(picture: PictureFormat): Flow {
    const given = framerateOf(this.sink.caps);
    const plain = capsOfPicture(picture, given.numerator ? given : (this.#decoder?.framerate ?? given));
    const size = `${picture.width}x${picture.height}`;
    const caps = this.properties.sourceSize ? plain.with({ [SOURCE_SIZE]: size }) : plain;
    this.src.negotiate(caps);
    return this.src.caps?.equals(caps) ? 'ok' : this.src.pushCaps(caps);
  }
}
