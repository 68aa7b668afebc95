import { z } from 'zod';
import { Transform } from '../../core/base/transform.js';
import type { MediaBuffer } from '../../core/buffer.js';
import type { Caps } from '../../core/caps/index.js';
import { declareElement, type PropertiesOf } from '../../core/declaration.js';
import { after, type Flow, type FlowReturn } from '../../core/flow.js';
import type { Pad } from '../../core/pads/pad.js';
import { PadTemplate } from '../../core/pads/pad-template.js';
import { COMPRESSED_VIDEO_CAPS, codecNameOf } from '../../media/codec-caps.js';
import { Packet } from '../../media/packet.js';
import { capsOfPicture, framerateOf, RAW_VIDEO_CAPS } from '../../media/video/caps.js';
import { VideoDecoder } from '../../media/video/decoder.js';
import { type PictureFormat, pictureFormat, samePictureFormat } from '../../media/video/format.js';
import type { VideoFrame } from '../../media/video/frame.js';
import { inTurn } from '../audio/streaming.js';

const declaration = declareElement({
  name: 'videodecode',
  category: 'Codec/Decoder/Video',
  description: 'Decodes video of any codec that libav has, and turns it upright',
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
  #decoder: VideoDecoder | undefined;
  #setup = '';
  /** What the caps on `src` were made for. */
  #announced: PictureFormat | undefined;
  #hasKeyframe = false;
  #isDamaged = false;

  override handleCapsQuery(pad: Pad): Caps {
    return pad.template.caps;
  }

  protected override async negotiate(input: Caps): Promise<FlowReturn> {
    const setup = setupOf(input);
    if (!this.#decoder || setup !== this.#setup) {
      await this.drain();
      this.onStop();
      const threads = this.properties.maxThreads || (this.sink.queryUpstream().live ? 1 : 0);
      this.#decoder = await VideoDecoder.open(input, threads);
      this.#setup = setup;
    }
    this.#announced = undefined;
    return 'ok';
  }

  protected override async process(input: MediaBuffer): Promise<FlowReturn> {
    const decoder = this.#decoder;
    if (!decoder || !(input instanceof Packet))
      throw new Error('compressed video must come as Packets, after its caps');
    const { damaged } = decoder;
    const frames = await decoder.decode(input);
    this.#reportDamage(decoder.damaged > damaged, !input.delta);
    return inTurn(frames, this.#pushFrame);
  }

  protected override async drain(): Promise<FlowReturn> {
    return inTurn((await this.#decoder?.drain()) ?? [], this.#pushFrame);
  }

  protected override async flush(): Promise<void> {
    for (const frame of (await this.#decoder?.drain()) ?? []) frame.release();
  }

  protected override onStop(): void {
    this.#decoder?.close();
    this.#decoder = this.#announced = undefined;
    this.#hasKeyframe = false;
  }

  #reportDamage(isDamaged: boolean, isKeyframe: boolean): void {
    // Joining a stream between keyframes is no damage.
    this.#hasKeyframe ||= isKeyframe;
    if (isDamaged && this.#hasKeyframe && !this.#isDamaged) {
      this.#isDamaged = true;
      this.postWarning('the video is damaged: pictures are missing or wrong until the next good keyframe');
    } else if (!isDamaged && isKeyframe && this.#isDamaged) {
      this.#isDamaged = false;
      this.post({ type: 'recovered' });
    }
  }

  readonly #pushFrame = (frame: VideoFrame): Flow => {
    const { start } = this.sink.segment;
    const onlyPrimes =
      frame.pts !== undefined && frame.pts < start && frame.pts + (frame.duration ?? 0) <= start;
    if (onlyPrimes) return 'ok';
    if (this.#announced && samePictureFormat(this.#announced, frame)) return this.src.push(frame.retain());
    return after(this.#announce(frame), (flow) => {
      if (flow !== 'ok') return flow;
      this.#announced = pictureFormat(frame);
      return this.src.push(frame.retain());
    });
  };

  #announce(picture: PictureFormat): Flow {
    const given = framerateOf(this.sink.caps);
    const caps = capsOfPicture(picture, given.numerator ? given : (this.#decoder?.framerate ?? given));
    this.src.negotiate(caps);
    return this.src.caps?.equals(caps) ? 'ok' : this.src.pushCaps(caps);
  }
}
