import { z } from 'zod';
import { sinkProperties } from '../../core/base/sink.js';
import type { MediaBuffer } from '../../core/buffer.js';
import { declareElement, type PropertiesOf } from '../../core/declaration.js';
import { Element } from '../../core/element.js';
import type { DownstreamEvent } from '../../core/events.js';
import type { Flow, FlowReturn } from '../../core/flow.js';
import type { Pad } from '../../core/pads/pad.js';
import { PadTemplate } from '../../core/pads/pad-template.js';
import type { SinkPad } from '../../core/pads/sink-pad.js';
import { toRunningTime } from '../../core/segment.js';
import type { SendStats } from '../../transport/rtp/rtp-sender.js';
import { MOST_TRACKS } from '../../transport/rtsp/mount.js';
import { RtspServer, type ServedMount } from '../../transport/rtsp/server.js';
import { leaseServer, type ServerLease } from '../../transport/rtsp/shared-servers.js';
import { bytesOf, clockTimeOf } from './outgoing.js';
import { viewerUser } from './properties.js';
import { SENDABLE_CAPS, streamOfCaps } from './rtp-caps.js';

const declaration = declareElement({
  name: 'rtspsink',
  category: 'Sink/Network',
  description:
    'Serves its streams to RTSP viewers, over UDP and TCP. Sinks with the same address share one server',
  pads: [new PadTemplate('sink_%u', 'sink', SENDABLE_CAPS, { presence: 'request' })],
  properties: {
    sync: sinkProperties({ sync: true }).sync,
    address: z.string().min(1).default('127.0.0.1').describe('The local address to listen on'),
    port: z.int().min(0).max(65535).default(8554).describe('The port to listen on; 0 for any free one'),
    server: z
      .custom<RtspServer>((value) => value instanceof RtspServer, 'must be an RtspServer')
      .optional()
      .describe('A server that listens already, in place of `address` and `port`'),
    path: z.string().default('stream').describe('What follows the port in the address that viewers open'),
    title: z.string().default('Millrace').describe("The session's name in SDP"),
    info: z.string().optional().describe("The session's description in SDP"),
    userId: viewerUser.optional().describe('With `userPw`, what viewers must give, by Digest or Basic'),
    userPw: z.string().optional().describe('Goes with `userId`'),
  },
});

export class RtspSink extends Element<PropertiesOf<typeof declaration>> {
  static override readonly declaration = declaration;
  readonly #trackOf = new Map<Pad, number>();
  readonly #ended = new Set<Pad>();
  #service: (ServedMount & { readonly lease: ServerLease }) | undefined;

  /** The address that viewers open, while it is served. */
  get uri(): string | undefined {
    return this.#service?.uri;
  }

  /** How many viewers are playing. */
  get viewers(): number {
    return this.#service?.mount.playing ?? 0;
  }

  /** How many frames slow viewers have missed. */
  get dropped(): number {
    return this.#service?.mount.dropped ?? 0;
  }

  /** For each pad, in their order. */
  get stats(): SendStats[] {
    return [...this.#trackOf.values()].flatMap((track) => this.#service?.mount.stats(track) ?? []);
  }

  override requestPad(name = 'sink_%u'): SinkPad {
    const taken = new Set(this.#trackOf.values());
    if (taken.size === MOST_TRACKS) throw new Error(`${this.name} serves at most ${MOST_TRACKS} streams`);
    const pad = super.requestPad(name) as SinkPad;
    let track = 0;
    while (taken.has(track)) track++;
    this.#trackOf.set(pad, track);
    this.#service?.mount.addTrack(track);
    return pad;
  }

  override releasePad(pad: Pad): void {
    super.releasePad(pad);
    this.#service?.mount.removeTrack(this.#track(pad));
    this.#trackOf.delete(pad);
    this.#ended.delete(pad);
  }

  override handleBuffer(pad: SinkPad, buffer: MediaBuffer): Flow {
    const time = this.properties.sync ? (buffer.dts ?? buffer.pts) : undefined;
    if (time === undefined && this.isPlaying) return this.#send(pad, buffer);
    const due =
      time === undefined
        ? this.untilPlaying(pad.signal)
        : this.untilRunningTime(toRunningTime(pad.segment, time) + this.pipelineLatency, pad.signal);
    return due.then((isDue) => (isDue ? this.#send(pad, buffer) : 'flushing'));
  }

  override handleEvent(pad: SinkPad, event: DownstreamEvent): Flow {
    if (event.type === 'caps') this.#service?.mount.configure(this.#track(pad), streamOfCaps(event.caps));
    if (event.type === 'stream-start' || event.type === 'flush-stop') this.#ended.delete(pad);
    if (event.type === 'eos' && this.#ended.add(pad).size === this.#trackOf.size) this.post({ type: 'eos' });
    return 'ok';
  }

  protected override async onOpen(): Promise<void> {
    const { server, address, port, path, title, info, userId = '', userPw = '' } = this.properties;
    if (!userId !== !userPw) throw new Error('give both a user and a password, or neither');
    const login = userId ? { user: userId, password: userPw } : undefined;
    const lease = server ? { server, release: async () => {} } : await leaseServer(this.clock, address, port);
    try {
      const onKeyframeWanted = (): void => void this.sendUpstream({ type: 'force-keyframe' });
      this.#service = {
        ...lease.server.serve(path, { clock: this.clock, title, info, login, onKeyframeWanted }),
        lease,
      };
    } catch (error) {
      await lease.release();
      throw error;
    }
    for (const track of this.#trackOf.values()) this.#service.mount.addTrack(track);
  }

  protected override onStop(): void {
    this.#ended.clear();
  }

  protected override async onClose(): Promise<void> {
    this.#service?.withdraw();
    await this.#service?.lease.release();
    this.#service = undefined;
  }

  #track(pad: Pad): number {
    return this.#trackOf.get(pad) ?? -1;
  }

  #send(pad: SinkPad, buffer: MediaBuffer): FlowReturn {
    this.#service?.mount.send(
      this.#track(pad),
      bytesOf(buffer),
      clockTimeOf(this, pad, buffer),
      !buffer.delta,
    );
    return 'ok';
  }
}
