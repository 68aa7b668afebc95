import { type Cancel, type Clock, SECOND } from '../../core/clock.js';
import { Condition } from '../../core/waiting.js';
import { payloadFormat } from '../../protocols/rtp/formats/index.js';
import type { CodedStream } from '../../protocols/rtp/payload-format.js';
import { trackControl } from '../../protocols/rtsp/address.js';
import type { Credentials } from '../../protocols/rtsp/auth.js';
import type { RtpInfo } from '../../protocols/rtsp/headers.js';
import { buildSdp, type SdpTrack } from '../../protocols/sdp/sdp.js';
import { REPORT_INTERVAL } from '../rtp/rtp-receiver.js';
import { RtpSender, type SendStats } from '../rtp/rtp-sender.js';
import { every } from '../time/every.js';
import { AUDIO_LEAD, GopCache, type OutgoingFrame } from './gop-cache.js';
import type { Viewer } from './viewer.js';

/** Shorter than the time that players wait for a reply. */
const LONGEST_DESCRIBE_WAIT = 8 * SECOND;
/** What was cached before a silence of this length is no start for a live stream. */
const STALE_AFTER = 3 * SECOND;
/** There are this many dynamic payload types. */
export const MOST_TRACKS = 32;

export interface MountOptions {
  readonly clock: Clock;
  /** The name and the description in SDP. */
  readonly title: string;
  readonly info?: string | undefined;
  /** What viewers must give. Without it, anybody may watch. */
  readonly login?: Credentials | undefined;
  /** Called when a viewer has to wait for a keyframe. */
  readonly onKeyframeWanted: () => void;
}

interface Track {
  readonly sender: RtpSender;
  isVideo: boolean;
  /** Whether it has sent a frame that a viewer could start with. */
  started: boolean;
  lastSent: number;
}

/** The tracks served under one path, and their viewers. It can exist before any media has come. */
export class Mount {
  /** Each viewer, with the way to disconnect it. */
  readonly viewers = new Map<Viewer, () => void>();
  /** How many frames slow viewers have missed. */
  dropped = 0;
  readonly #options: MountOptions;
  readonly #tracks = new Map<number, Track>();
  readonly #changed = new Condition();
  readonly #cancelReports: Cancel;
  #cache = new GopCache();
  #closed = false;

  constructor(options: MountOptions) {
    this.#options = options;
    this.#cancelReports = every(options.clock, REPORT_INTERVAL, () =>
      this.#sendRtcp((sender) => sender.report()),
    );
  }

  get login(): Credentials | undefined {
    return this.#options.login;
  }

  /** How many viewers are playing. */
  get playing(): number {
    return [...this.viewers.keys()].filter((viewer) => viewer.playing).length;
  }

  addTrack(index: number): void {
    const sender = new RtpSender(this.#options.clock, index);
    this.#tracks.set(index, { sender, isVideo: false, started: false, lastSent: 0 });
  }

  removeTrack(index: number): void {
    this.#tracks.delete(index);
    for (const viewer of this.viewers.keys()) viewer.tracks.delete(index);
    this.#cache = new GopCache();
    this.#changed.notify();
  }

  /** The sender of a track that can be played. */
  sender(index: number): RtpSender | undefined {
    const track = this.#tracks.get(index);
    return track?.started ? track.sender : undefined;
  }

  stats(index: number): SendStats | undefined {
    return this.#tracks.get(index)?.sender.stats;
  }

  /** Sets a track's format. Viewers who were told another one are disconnected, so that they ask again. */
  configure(index: number, stream: CodedStream): void {
    const track = this.#tracks.get(index);
    if (!track) return;
    track.isVideo = payloadFormat(stream.codec).medium === 'video';
    if (!track.sender.configure(stream)) return;
    track.started = false;
    this.#cache = new GopCache();
    for (const [viewer, disconnect] of this.viewers) if (viewer.tracks.has(index)) disconnect();
  }

  /** @param time when the frame is to be presented, on the clock */
  send(index: number, data: Buffer, time: number, keyframe: boolean): void {
    const track = this.#tracks.get(index);
    if (!track || !(keyframe || track.started)) return;
    const train = track.sender.packetize(data, time);
    if (train.ends.length === 0) return;
    const frame = { track: index, isVideo: track.isVideo, keyframe, time, train };
    const now = this.#options.clock.now();
    track.lastSent = now;
    this.#cache.add(frame);
    for (const viewer of this.viewers.keys()) if (!viewer.send(frame, now)) this.dropped++;
    if (track.started) return;
    track.started = true;
    this.#changed.notify();
  }

  /** The SDP, once every track has started or the wait is over. Absent when none has. */
  async describe(address: string, signal: AbortSignal): Promise<string | undefined> {
    const { clock, title, info, onKeyframeWanted } = this.#options;
    const isComplete = (): boolean =>
      this.#tracks.size > 0 && [...this.#tracks.values()].every(({ started }) => started);
    if (!isComplete()) {
      onKeyframeWanted();
      let expired = false;
      const cancel = clock.schedule(clock.now() + LONGEST_DESCRIBE_WAIT, () => {
        expired = true;
        this.#changed.notify();
      });
      await this.#changed.until(() => expired || this.#closed || isComplete(), signal);
      cancel();
    }
    const tracks = [...this.#tracks].flatMap(([index, { sender, started }]): SdpTrack[] => {
      const { media, payloadType } = sender;
      return started && media ? [{ media, payloadType, control: trackControl(index) }] : [];
    });
    return tracks.length > 0 && !this.#closed
      ? buildSdp({ name: title, info, address, control: '*', tracks })
      : undefined;
  }

  /** Starts a viewer. `reply` is called before its first packet, with where each of its tracks begins. */
  play(viewer: Viewer, reply: (positions: RtpInfo[]) => void): void {
    const now = this.#options.clock.now();
    const isFresh = ({ track }: OutgoingFrame): boolean =>
      now - (this.#tracks.get(track)?.lastSent ?? 0) < STALE_AFTER;
    const cached = this.#cache.frames().filter((frame) => viewer.tracks.has(frame.track) && isFresh(frame));
    const startTime = (cached.find(({ isVideo }) => isVideo) ?? cached[0])?.time ?? now;
    let waitsForKeyframe = false;
    reply(
      [...viewer.tracks].map(([index, { url }]) => {
        const first = cached.find(({ track, keyframe }) => track === index && keyframe);
        const header = first?.train.header;
        // Players take these timestamps for one moment, so a track that starts later must not give its own.
        if (first && Math.abs(first.time - startTime) <= AUDIO_LEAD)
          return { url, sequence: header?.sequence, timestamp: header?.timestamp };
        const track = this.#tracks.get(index);
        waitsForKeyframe ||= !first && (track?.isVideo ?? false);
        const sequence = header?.sequence ?? (track?.isVideo ? undefined : track?.sender.nextSequence);
        return { url, sequence, timestamp: track?.sender.timestampAt(startTime) };
      }),
    );
    viewer.playing = true;
    for (const [index, { sender }] of this.#tracks) viewer.sendRtcp(index, sender.report());
    for (const frame of cached) viewer.send(frame, now);
    if (waitsForKeyframe) this.#options.onKeyframeWanted();
  }

  receiveRtcp(data: Buffer): void {
    for (const { sender } of this.#tracks.values()) sender.receiveRtcp(data);
  }

  /** Tells the viewers that the streams have ended, and disconnects them. */
  close(): void {
    this.#closed = true;
    this.#cancelReports();
    this.#sendRtcp((sender) => sender.goodbye());
    for (const disconnect of this.viewers.values()) disconnect();
    this.#changed.notify();
  }

  #sendRtcp(build: (sender: RtpSender) => Buffer): void {
    for (const [index, { sender }] of this.#tracks) {
      const data = build(sender);
      for (const viewer of this.viewers.keys()) viewer.sendRtcp(index, data);
    }
  }
}
