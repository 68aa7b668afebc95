import { z } from 'zod';
import { MILLISECOND } from '../../core/clock.js';
import { declareElement, type PropertiesOf } from '../../core/declaration.js';
import { Element } from '../../core/element.js';
import type { StreamInfo } from '../../core/events.js';
import { PadTemplate } from '../../core/pads/pad-template.js';
import { SrcPad } from '../../core/pads/src-pad.js';
import type { StateChangeReturn } from '../../core/state.js';
import type { RtpMedia } from '../../protocols/rtp/payload-format.js';
import { parseRtspAddress, type RtspAddress } from '../../protocols/rtsp/address.js';
import { RtspClient } from '../../transport/rtsp/client.js';
import { latencyProperty } from './properties.js';
import { LIVE_STREAM, ReceivedTrack, type TrackReport } from './received-track.js';
import { rtpCaps } from './rtp-caps.js';

const videoPads = new PadTemplate('video_%u', 'src', rtpCaps('video'), { presence: 'sometimes' });
const audioPads = new PadTemplate('audio_%u', 'src', rtpCaps('audio'), { presence: 'sometimes' });

const declaration = declareElement({
  name: 'rtspsrc',
  category: 'Source/Network',
  description: 'Plays an RTSP address',
  differences:
    'It gives whole compressed frames on `video_%u` and `audio_%u`, so no depayloader follows it. When the ' +
    'server fails it posts an error and connects again, and its pads stay. `latency` adds no delay.',
  pads: [videoPads, audioPads],
  uri: { schemes: ['rtsp'], properties: (location) => ({ location }) },
  properties: {
    location: z.string().default('').describe('rtsp://[user:password@]host[:port]/path'),
    userId: z.string().optional().describe('The user, when it is not in `location`'),
    userPw: z.string().optional().describe('The password, when it is not in `location`'),
    protocols: z
      .enum(['auto', 'tcp', 'udp'])
      .default('auto')
      .describe('`auto` is UDP, or TCP where that brings nothing'),
    latency: latencyProperty,
    doRtspKeepAlive: z.boolean().default(true).describe('Send requests that keep the session alive'),
    userAgent: z.string().default('Millrace').describe('The name to give to the server'),
  },
});

export class RtspSrc extends Element<PropertiesOf<typeof declaration>> {
  static override readonly declaration = declaration;
  /** By pad name. */
  readonly #tracks = new Map<string, ReceivedTrack>();
  #client: RtspClient | undefined;
  #connected = false;
  #announced = false;

  /** The tracks that have been set up so far, with their statistics. */
  get tracks(): TrackReport[] {
    return [...this.#tracks.values()].flatMap((track) => track.reports);
  }

  /** The protocol by which media is arriving, or undefined while none is. */
  get transport(): 'tcp' | 'udp' | undefined {
    return this.#connected ? this.#client?.protocol : undefined;
  }

  override handleStreamQuery(): StreamInfo {
    return LIVE_STREAM;
  }

  override sendEos(): void {
    void this.#client?.close();
    for (const track of this.#tracks.values()) track.end();
  }

  protected override pauseResult(): StateChangeReturn {
    return 'no-preroll';
  }

  protected override onOpen(): void {
    this.#address();
  }

  protected override onPlay(): void {
    const { protocols, latency, doRtspKeepAlive, userAgent } = this.properties;
    let lastFailure: string | undefined;
    this.#client = new RtspClient({
      clock: this.clock,
      address: this.#address(),
      transport: protocols,
      latency: latency * MILLISECOND,
      keepAlive: doRtspKeepAlive,
      userAgent,
      receiverFor: (media, index) => this.#track(media, index).receiver,
      onWarning: (text) => this.postWarning(text),
      onPlaying: () => {
        this.#connected = true;
        if (lastFailure) this.post({ type: 'recovered' });
        lastFailure = undefined;
        if (!this.#announced) this.emit('no-more-pads');
        this.#announced = true;
      },
      onFailure: (error) => {
        this.#connected = false;
        if (error.message !== lastFailure) this.postError(error);
        lastFailure = error.message;
      },
    });
  }

  protected override async onPause(): Promise<void> {
    this.#connected = false;
    await this.#client?.close();
  }

  protected override onStop(): void {
    for (const pad of this.srcPads) this.removePad(pad);
    this.#tracks.clear();
    this.#announced = false;
  }

  #address(): RtspAddress {
    const { location, userId, userPw = '' } = this.properties;
    const address = parseRtspAddress(location);
    return userId === undefined ? address : { ...address, credentials: { user: userId, password: userPw } };
  }

  #track(media: RtpMedia, index: number): ReceivedTrack {
    const template = media.medium === 'audio' ? audioPads : videoPads;
    const name = template.nameFor(index);
    let track = this.#tracks.get(name);
    if (!track) {
      // A multiplex may have taken the pad for its sound, in this connection or an earlier one.
      const taken = this.srcPads.find((pad) => pad.name === name);
      const pad = taken ?? new SrcPad(template, name);
      track = new ReceivedTrack(this, pad, media);
      this.#tracks.set(name, track);
      if (!taken) this.addPad(pad);
    }
    track.media = media;
    const soundName = audioPads.nameFor(index);
    if (track.needsSoundOutlet && !this.srcPads.some((pad) => pad.name === soundName)) {
      const pad = new SrcPad(audioPads, soundName);
      track.addOutlet('audio', pad);
      this.addPad(pad);
    }
    return track;
  }
}
