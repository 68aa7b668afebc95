import type { MediaBuffer } from '../../core/buffer.js';
import { Caps, ValueList } from '../../core/caps/index.js';
import { PadTemplate } from '../../core/pads/pad-template.js';
import { SinkPad } from '../../core/pads/sink-pad.js';
import { toRunningTime } from '../../core/segment.js';
import { codecCaps, codecNameOf } from '../../media/codec-caps.js';
import { CONTAINERS, type ContainerFormat } from '../../media/containers/container-formats.js';
import type { MuxedFrame } from '../../media/containers/muxed-stream.js';
import { bytesOf } from '../../media/raw-bytes.js';
import { farEnds } from './neighbours.js';

/** What a container states once, and no later frame can correct. */
function headerOf(caps: Caps): string {
  const structure = caps.structures[0];
  const fields = ['format', 'rate', 'channels'].map((field) => structure?.get(field));
  return [codecNameOf(caps), ...fields, structure?.getBuffer('codec_data')?.toString('hex')].join();
}

/** An input of a muxer element, with the frames that wait for the header. Times are running time. */
export class MuxPad extends SinkPad {
  isLive = false;
  /** The caps of its first frame. */
  firstCaps: Caps = Caps.EMPTY;
  /** The decoding time of its newest frame. */
  time = 0;
  #frames: MuxedFrame[] = [];
  #heldBytes = 0;
  #hasAskedForKeyframe = false;
  readonly #siblings = new Set<MuxPad>();

  get hasFrames(): boolean {
    return this.#frames.length > 0;
  }

  get held(): { bytes: number; time: number } {
    return { bytes: this.#heldBytes, time: this.time - (this.#frames[0]?.pts ?? this.time) };
  }

  acceptCaps(caps: Caps): void {
    this.isLive = this.queryUpstream().live;
    if (!this.firstCaps.isEmpty && headerOf(caps) !== headerOf(this.firstCaps))
      throw new Error(
        `a file cannot follow the change at ${this.fullName} from ${this.firstCaps} to ${caps}`,
      );
  }

  hold(buffer: MediaBuffer): void {
    if (!this.caps) throw new Error(`data came to ${this.fullName} without caps: put a parser before it`);
    if (this.firstCaps.isEmpty && buffer.delta) {
      if (!this.#hasAskedForKeyframe) void this.sendUpstream({ type: 'force-keyframe' });
      this.#hasAskedForKeyframe = true;
      return;
    }
    if (this.firstCaps.isEmpty) this.firstCaps = this.caps;
    const [pts, dts] = [buffer.pts, buffer.dts].map((time) =>
      time === undefined ? undefined : toRunningTime(this.segment, time),
    );
    const data = bytesOf(buffer);
    this.#frames.push({ data, pts, dts, duration: buffer.duration, delta: buffer.delta });
    this.#heldBytes += data.length;
    this.time = dts ?? pts ?? this.time;
  }

  take(count: number = Infinity): MuxedFrame[] {
    const frames = this.#frames.splice(0, count);
    for (const { data } of frames) this.#heldBytes -= data.length;
    return frames;
  }

  sharesSourceWith(other: MuxPad): boolean {
    if (this.#siblings.has(other)) return true;
    const [mine, others] = [farEnds(this, () => true), farEnds(other, () => true)];
    if (mine.some((source) => others.includes(source))) this.#siblings.add(other);
    return this.#siblings.has(other);
  }

  reset(): void {
    this.take();
    this.firstCaps = Caps.EMPTY;
    this.time = 0;
    this.#hasAskedForKeyframe = false;
    this.#siblings.clear();
  }
}

const RAW_SOUND = Caps.of('audio/x-raw', {
  format: new ValueList(['S16LE', 'S32LE', 'F32LE', 'F64LE', 'U8']),
  layout: 'interleaved',
});

function capsOf(codecs: readonly string[]): Caps {
  const isRaw = (codec: string): boolean => /^pcm_[sfu]\d/.test(codec);
  const coded = new Caps(codecs.flatMap((codec) => (isRaw(codec) ? [] : codecCaps(codec).structures)));
  return codecs.some(isRaw) ? RAW_SOUND.append(coded) : coded;
}

export const muxInput = (name: string, codecs: readonly string[]): PadTemplate =>
  new PadTemplate(name, 'sink', capsOf(codecs), {
    presence: name === 'sink' ? 'always' : 'request',
    padClass: MuxPad,
  });

export function muxPads(format: ContainerFormat, output: string, suffix = '_%u'): PadTemplate[] {
  const { video, audio } = CONTAINERS[format];
  return [
    muxInput(`video${suffix}`, video),
    muxInput(`audio${suffix}`, audio),
    new PadTemplate('src', 'src', output),
  ];
}
