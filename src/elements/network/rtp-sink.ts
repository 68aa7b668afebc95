import { z } from 'zod';
import { Sink, sinkProperties } from '../../core/base/sink.js';
import type { MediaBuffer } from '../../core/buffer.js';
import type { Caps } from '../../core/caps/index.js';
import { declareElement, type PropertiesOf } from '../../core/declaration.js';
import { PadTemplate } from '../../core/pads/pad-template.js';
import { ultraGridPacketizer } from '../../protocols/rtp/formats/ultragrid.js';
import type { SendStats } from '../../transport/rtp/rtp-sender.js';
import { UdpOutput } from '../../transport/rtp/udp-output.js';
import { bytesOf, clockTimeOf } from './outgoing.js';
import { rtpPort } from './properties.js';
import { SENDABLE_CAPS, streamOfCaps } from './rtp-caps.js';

const declaration = declareElement({
  name: 'rtpsink',
  category: 'Sink/Network',
  description: 'Sends one stream as RTP to a UDP port, and its RTCP to the next',
  differences: 'It takes whole compressed frames on one pad, so no payloader goes before it.',
  pads: [new PadTemplate('sink', 'sink', SENDABLE_CAPS)],
  properties: {
    ...sinkProperties({ sync: true }),
    address: z.string().min(1).default('127.0.0.1').describe('The host to send to'),
    port: rtpPort.default(5004).describe('The RTP port to send to'),
    format: z
      .enum(['std', 'ultragrid'])
      .default('std')
      .describe("The codec's own payload format, or UltraGrid's"),
  },
});

export class RtpSink extends Sink<PropertiesOf<typeof declaration>> {
  static override readonly declaration = declaration;
  #output: UdpOutput | undefined;

  /** What a player needs to receive the stream, once its caps have come. */
  get sdp(): string | undefined {
    return this.#output?.sdp;
  }

  get stats(): SendStats | undefined {
    return this.#output?.sender.stats;
  }

  protected override async onOpen(): Promise<void> {
    this.#output = await UdpOutput.open({
      clock: this.clock,
      host: this.properties.address,
      port: this.properties.port,
      onTrouble: (error) => this.post(error ? { type: 'error', error } : { type: 'recovered' }),
    });
  }

  protected override async onClose(): Promise<void> {
    await this.#output?.close();
    this.#output = undefined;
  }

  protected override configure(caps: Caps): void {
    const isUltraGrid = this.properties.format === 'ultragrid';
    const changed = this.#output?.sender.configure(
      streamOfCaps(caps),
      isUltraGrid ? ultraGridPacketizer : undefined,
    );
    // UltraGrid's packets describe themselves.
    if (changed && !isUltraGrid) {
      this.postWarning('the format has changed, so the receiver needs the new SDP');
    }
  }

  protected render(buffer: MediaBuffer): void {
    this.#output?.send(bytesOf(buffer), clockTimeOf(this, this.sink, buffer));
  }
}
