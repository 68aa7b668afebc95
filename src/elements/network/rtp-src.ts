import { z } from 'zod';
import type { Caps } from '../../core/caps/index.js';
import { type Cancel, MILLISECOND, SECOND } from '../../core/clock.js';
import { declareElement, type PropertiesOf } from '../../core/declaration.js';
import { Element } from '../../core/element.js';
import type { StreamInfo } from '../../core/events.js';
import type { Pad } from '../../core/pads/pad.js';
import { PadTemplate } from '../../core/pads/pad-template.js';
import { SrcPad } from '../../core/pads/src-pad.js';
import type { StateChangeReturn } from '../../core/state.js';
import { payloadFormat } from '../../protocols/rtp/formats/index.js';
import { parseFormatParameters } from '../../protocols/sdp/sdp.js';
import { PortPair } from '../../transport/rtp/port-pair.js';
import { readableMedia } from '../../transport/rtp/rtp-receiver.js';
import { receiveUdp } from '../../transport/rtp/udp-input.js';
import { every } from '../../transport/time/every.js';
import { latencyProperty, rtpPort } from './properties.js';
import { LIVE_STREAM, ReceivedTrack, type TrackReport } from './received-track.js';
import { rtpCaps } from './rtp-caps.js';

const SILENCE_LIMIT = 3 * SECOND;
/** Longer than the usual wait for a keyframe. */
const UNUSABLE_LIMIT = 12 * SECOND;

const soundPad = new PadTemplate('audio', 'src', rtpCaps('audio'), { presence: 'sometimes' });

const declaration = declareElement({
  name: 'rtpsrc',
  category: 'Source/Network',
  description: 'Receives one RTP stream on a UDP port, and its RTCP on the next',
  differences:
    'It gives whole compressed frames, so no depayloader follows it. MP2T gives its video on `src` and its sound on `audio`.',
  pads: [new PadTemplate('src', 'src', rtpCaps()), soundPad],
  properties: {
    address: z.string().min(1).default('127.0.0.1').describe('The local address to listen on'),
    port: rtpPort.default(5004).describe('The RTP port'),
    encodingName: z.string().default('H264').describe('The codec, as SDP names it'),
    clockRate: z
      .int()
      .min(0)
      .default(0)
      .describe("The RTP clock in Hz; 0 for the codec's own, where it has one"),
    channels: z
      .int()
      .min(0)
      .max(8)
      .default(0)
      .describe('Audio channels; 0 for mono in G.711 and L16, and otherwise stereo'),
    fmtp: z.string().default('').describe('The parameters of an `a=fmtp` line, where the stream needs any'),
    latency: latencyProperty,
    session: z
      .string()
      .optional()
      .describe(
        'Sources with the same session stay in sync. Those with none stay in sync with others from their host',
      ),
  },
});

export class RtpSrc extends Element<PropertiesOf<typeof declaration>> {
  static override readonly declaration = declaration;
  readonly src = this.srcPad();
  #open: { readonly pair: PortPair; readonly track: ReceivedTrack } | undefined;
  #cancels: Cancel[] = [];

  /** The stream of each pad and the statistics of it, while its port is open. */
  get tracks(): TrackReport[] {
    return this.#open?.track.reports ?? [];
  }

  override handleStreamQuery(): StreamInfo {
    return LIVE_STREAM;
  }

  override handleCapsQuery(pad: Pad): Caps {
    return rtpCaps(pad === this.src ? this.#open?.track.media.medium : 'audio');
  }

  override sendEos(): void {
    this.#open?.track.end();
  }

  protected override pauseResult(): StateChangeReturn {
    return 'no-preroll';
  }

  protected override async onOpen(): Promise<void> {
    const { address, port, encodingName: encoding, clockRate, channels, fmtp } = this.properties;
    const media = readableMedia({
      encoding,
      // MPEG audio is always timed at 90 kHz, though people give its sample rate.
      clockRate: payloadFormat(encoding).encoding === 'MPA' ? 0 : clockRate,
      channels: channels || undefined,
      parameters: parseFormatParameters(fmtp),
    });
    const pair = await PortPair.open(address, port);
    const track = new ReceivedTrack(this, this.src, media);
    this.#open = { pair, track };
    if (track.needsSoundOutlet) {
      const pad = new SrcPad(soundPad, 'audio');
      track.addOutlet('audio', pad);
      this.addPad(pad);
    }
    const warning = media.medium === 'video' && pair.bufferWarning;
    if (warning) this.postWarning(warning);
  }

  protected override onPlay(): void {
    if (!this.#open) return;
    const { pair, track } = this.#open;
    const { latency, session } = this.properties;
    track.receiver.start({ media: track.media, latency: latency * MILLISECOND, session });
    this.#cancels = [
      receiveUdp(this.clock, pair, track.receiver),
      this.#watch(track),
      () => track.receiver.stop(),
    ];
  }

  protected override onPause(): void {
    for (const cancel of this.#cancels.splice(0)) cancel();
  }

  protected override async onClose(): Promise<void> {
    await this.#open?.pair.close();
    this.#open = undefined;
    for (const pad of this.srcPads) if (pad !== this.src) this.removePad(pad);
  }

  /** These are only warnings, since the stream goes on as soon as the sender does. */
  #watch(track: ReceivedTrack): Cancel {
    const { port } = this.properties;
    let reported: string | undefined;
    return every(this.clock, SECOND, () => {
      const now = this.clock.now();
      const { lastHeard = Infinity, unusableSince = Infinity } = track.receiver;
      let text: string | undefined;
      if (now - lastHeard > SILENCE_LIMIT) text = `RTP has stopped coming to port ${port}`;
      else if (now - unusableSince > UNUSABLE_LIMIT) {
        text =
          `RTP comes to port ${port} but holds no ${track.media.encoding} that can be played: check the codec, ` +
          'and that the sender repeats its keyframes and parameter sets';
      }
      if (text !== reported)
        this.post(text ? { type: 'warning', text, lasting: true } : { type: 'recovered' });
      reported = text;
    });
  }
}
