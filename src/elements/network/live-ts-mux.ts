import type { MediaBuffer } from '../../core/buffer.js';
import type { Caps } from '../../core/caps/index.js';
import { MILLISECOND, SECOND } from '../../core/clock.js';
import { declareElement } from '../../core/declaration.js';
import { Element } from '../../core/element.js';
import type { DownstreamEvent } from '../../core/events.js';
import { combineFlows, type Flow } from '../../core/flow.js';
import type { Pad } from '../../core/pads/pad.js';
import { PadTemplate } from '../../core/pads/pad-template.js';
import type { SinkPad } from '../../core/pads/sink-pad.js';
import { toRunningTime } from '../../core/segment.js';
import { COMPRESSED_AUDIO_CAPS, COMPRESSED_VIDEO_CAPS } from '../../media/codec-caps.js';
import { Muxer } from '../../media/containers/muxer.js';
import { Packet } from '../../media/packet.js';
import { formatKey } from '../../protocols/rtp/payload-format.js';
import { bytesOf } from './outgoing.js';
import { MPEG_TS_CAPS, streamOfCaps } from './rtp-caps.js';

/** How long the first input waits for the others, so that the program seldom has to change. */
const LONGEST_WAIT = SECOND;
/** How far the program's clock runs behind its frames, which is the room that players get for jitter. */
const CLOCK_LAG = 200 * MILLISECOND;
const TABLE_VERSIONS = 32;

const declaration = declareElement({
  name: 'livetsmux',
  category: 'Codec/Muxer',
  description:
    'Makes MPEG-TS for `rtpsink` and `rtspsink`. It holds no frame back, and its inputs may come late or change their format',
  pads: [
    new PadTemplate('sink_%u', 'sink', COMPRESSED_VIDEO_CAPS.append(COMPRESSED_AUDIO_CAPS), {
      presence: 'request',
    }),
    new PadTemplate('src', 'src', MPEG_TS_CAPS),
  ],
  properties: {},
});

interface Program {
  readonly muxer: Muxer;
  readonly pads: readonly SinkPad[];
  /** The input at whose keyframes a player can start. */
  readonly video: SinkPad | undefined;
  hasOutput: boolean;
}

export class LiveTsMux extends Element {
  static override readonly declaration = declaration;
  readonly src = this.srcPad();
  readonly #formats = new Map<Pad, string>();
  readonly #ended = new Set<Pad>();
  readonly #written: Buffer[] = [];
  #program: Program | undefined;
  #programs = 0;
  #firstArrival: number | undefined;

  override handleCapsQuery(pad: Pad): Caps {
    return pad.template.caps;
  }

  override handleBuffer(pad: SinkPad, buffer: MediaBuffer): Flow {
    const timeOf = (time: number | undefined): number | undefined =>
      time === undefined ? undefined : toRunningTime(pad.segment, time);
    const [pts, dts] = [timeOf(buffer.pts), timeOf(buffer.dts)];
    const program = this.#program ?? this.#startProgram(pts ?? 0, pad, buffer.delta);
    if (!program) return 'ok';
    const { duration, delta } = buffer;
    program.muxer.add(program.pads.indexOf(pad), { data: bytesOf(buffer), pts, dts, duration, delta });
    if (this.#written.length === 0) return 'ok';
    // The muxer repeats its tables before each keyframe.
    const isStart = !program.hasOutput || !program.video || (pad === program.video && !delta);
    program.hasOutput = true;
    const announced = this.src.caps ? 'ok' : this.src.push({ type: 'caps', caps: MPEG_TS_CAPS });
    return combineFlows([
      announced,
      this.src.push(new Packet(Buffer.concat(this.#written.splice(0)), { delta: !isStart })),
    ]);
  }

  override handleEvent(pad: SinkPad, event: DownstreamEvent): Flow {
    if (event.type === 'caps') {
      const format = formatKey(streamOfCaps(event.caps));
      if (format !== this.#formats.get(pad)) this.#endProgram();
      this.#formats.set(pad, format);
    }
    if (event.type === 'stream-start' || event.type === 'flush-stop') this.#ended.delete(pad);
    return event.type === 'eos' && this.#ended.add(pad).size === this.sinkPads.length
      ? this.src.push(event)
      : 'ok';
  }

  override removePad(pad: Pad): void {
    super.removePad(pad);
    this.#ended.delete(pad);
    if (this.#formats.delete(pad)) this.#endProgram();
  }

  protected override onStop(): void {
    this.#endProgram();
    this.#formats.clear();
    this.#ended.clear();
    this.#firstArrival = undefined;
  }

  #startProgram(time: number, from: SinkPad, delta: boolean): Program | undefined {
    const now = this.clock.now();
    this.#firstArrival ??= now;
    const pads = this.sinkPads.filter(({ caps }) => caps);
    if (pads.length < this.sinkPads.length && now - this.#firstArrival < LONGEST_WAIT) return undefined;
    const video = pads.find(({ caps }) => caps?.canIntersect(COMPRESSED_VIDEO_CAPS));
    const muxer = new Muxer({
      format: 'mpegts',
      streams: pads.map(({ caps }) => caps as Caps),
      write: (bytes) => this.#written.push(bytes),
      interleave: false,
      options: {
        flush_packets: 1,
        pes_payload_size: 0,
        max_delay: CLOCK_LAG,
        // Time goes on from the program before, and a new version makes players read the tables again.
        output_ts_offset: `${Math.max(0, Math.round(time))}us`,
        tables_version: this.#programs++ % TABLE_VERSIONS,
      },
    });
    this.#program = { muxer, pads, video, hasOutput: false };
    if (video && (from !== video || delta)) void this.sendUpstream({ type: 'force-keyframe' });
    return this.#program;
  }

  #endProgram(): void {
    this.#program?.muxer.close();
    this.#program = undefined;
  }
}
