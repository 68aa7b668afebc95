import { Transform } from '../../core/base/transform.js';
import type { MediaBuffer } from '../../core/buffer.js';
import { Caps, ValueList } from '../../core/caps/index.js';
import { MILLISECOND } from '../../core/clock.js';
import type { Flow, FlowReturn } from '../../core/flow.js';
import { type PadDirection, PadTemplate } from '../../core/pads/pad-template.js';
import { audioFormatOf, RAW_AUDIO_CAPS } from '../../media/audio/caps.js';
import {
  AUDIO_CODECS,
  type AudioCodecName,
  type AudioEncoding,
  nearestBitrate,
} from '../../media/audio/codecs.js';
import { AudioConverter } from '../../media/audio/converter.js';
import { AudioEncoder } from '../../media/audio/encoder.js';
import type { AudioFormat } from '../../media/audio/format.js';
import type { AudioFrame } from '../../media/audio/frame.js';
import { codecCaps } from '../../media/codec-caps.js';
import type { Packet } from '../../media/packet.js';
import { asAudioFrame, inTurn } from './streaming.js';

/** What an encoder's properties ask for. A rate or channel count that is left out follows the input. */
export type WantedEncoding = Omit<AudioEncoding, 'rate' | 'channels'> & {
  readonly rate?: number | undefined;
  readonly channels?: number | undefined;
};

function encodedCaps({ codec, rate, channels }: WantedEncoding): Caps {
  const row = AUDIO_CODECS[codec];
  return codecCaps(row.codec).with({
    rate: row.codedRate ?? rate ?? new ValueList(row.rates),
    channels: channels ?? new ValueList(row.channels),
  });
}

export function encoderPads(...codecs: AudioCodecName[]): PadTemplate[] {
  const caps = new Caps(codecs.flatMap((codec) => encodedCaps({ codec }).structures));
  return [new PadTemplate('sink', 'sink', RAW_AUDIO_CAPS), new PadTemplate('src', 'src', caps)];
}

const LONGEST_PACKET = 150 * MILLISECOND;

interface Session {
  readonly encoder: AudioEncoder;
  readonly converter: AudioConverter;
  /** The settings that the encoder has, to compare. */
  settings: string;
}

/** Encodes raw audio of any form, converting it where the codec needs that. A subclass names the codec. */
export abstract class AudioEncoderBase<P extends object = object> extends Transform<P> {
  #session: Session | undefined;
  #lastPts: number | undefined;
  /** A new encoder's priming reaches back in time, so it is left out up to the last packet of the old one. */
  #primingUntil: number | undefined;

  protected abstract get wanted(): WantedEncoding;

  protected override propertiesChanged(): void {
    this.src.markReconfigure();
  }

  protected override transformCaps(caps: Caps, towards: PadDirection): Caps {
    const { wanted } = this;
    if (towards === 'src') return caps.isEmpty ? caps : encodedCaps(wanted);
    const { format, layout, rates, channels } = AUDIO_CODECS[wanted.codec];
    const native = Caps.of('audio/x-raw', {
      format,
      layout,
      rate: wanted.rate ?? new ValueList(rates),
      channels: wanted.channels ?? new ValueList(channels),
    });
    return native.merge(RAW_AUDIO_CAPS);
  }

  protected override async negotiate(input: Caps): Promise<FlowReturn> {
    const encoding = this.#choose(audioFormatOf(input));
    const settings = JSON.stringify(encoding);
    const session = this.#session;
    if (session && (session.settings === settings || (await session.encoder.retune(encoding)))) {
      session.settings = settings;
      return 'ok';
    }
    await this.#finish();
    const encoder = await AudioEncoder.open(encoding);
    this.#session = { encoder, converter: new AudioConverter(encoder.input), settings };
    this.#primingUntil = this.#lastPts;
    return this.src.pushCaps(encoder.caps);
  }

  protected override process(input: MediaBuffer): Flow {
    const session = this.#session;
    if (!session) throw new Error('raw audio came before its caps');
    return this.#encode(session, session.converter.convert(asAudioFrame(input)));
  }

  protected override async drain(): Promise<FlowReturn> {
    this.src.markReconfigure();
    return this.#finish();
  }

  protected override flush(): void {
    this.#close();
    this.#lastPts = undefined;
    this.src.markReconfigure();
  }

  protected override onStop(): void {
    this.flush();
  }

  #choose(input: AudioFormat): AudioEncoding {
    const { wanted } = this;
    const { rates, codedRate } = AUDIO_CODECS[wanted.codec];
    const [allowed] = this.src.negotiate(encodedCaps(wanted)).structures;
    const nearest = (field: 'rate' | 'channels'): number =>
      allowed?.fixateNearest(field, input[field]).getInt(field) ?? input[field];
    // Where the caps do not tell the rate, take the lowest that loses nothing.
    const rate = codedRate
      ? (wanted.rate ?? Math.min(codedRate, ...rates.filter((each) => each >= input.rate)))
      : nearest('rate');
    const encoding = { ...wanted, rate, channels: nearest('channels') };
    return { ...encoding, bitrate: wanted.bitrate ? nearestBitrate(encoding, wanted.bitrate) : undefined };
  }

  #encode({ encoder }: Session, frames: AudioFrame[]): Flow {
    return inTurn(frames, async (frame) => {
      // Timestamps that start over are another matter than priming.
      if ((frame.pts ?? 0) < (this.#primingUntil ?? 0) - LONGEST_PACKET) this.#primingUntil = undefined;
      return this.#push(await encoder.encode(frame));
    });
  }

  #push(packets: Packet[]): Flow {
    return inTurn(packets, (packet) => {
      if (this.#primingUntil !== undefined && (packet.pts ?? 0) <= this.#primingUntil) return 'ok';
      this.#primingUntil = undefined;
      this.#lastPts = packet.pts;
      return this.src.push(packet.retain());
    });
  }

  async #finish(): Promise<FlowReturn> {
    const session = this.#session;
    if (!session) return 'ok';
    try {
      await this.#encode(session, session.converter.drain());
      return await this.#push(await session.encoder.finish());
    } finally {
      this.#close();
    }
  }

  #close(): void {
    this.#session?.converter.reset();
    this.#session?.encoder.close();
    this.#session = undefined;
  }
}
