import { Caps, Fraction } from '../../core/caps/index.js';
import { type CapsFields, codecCaps, codecNameOf } from '../../media/codec-caps.js';
import { PAYLOAD_FORMATS } from '../../protocols/rtp/formats/index.js';
import type { CodedStream } from '../../protocols/rtp/payload-format.js';

/** The caps of all that RTP carries, or of its video or audio. */
export function rtpCaps(medium?: string): Caps {
  return PAYLOAD_FORMATS.filter(
    (format) => !format.multiplexed && format.medium === (medium ?? format.medium),
  ).reduce((caps, format) => caps.append(codecCaps(format.codec)), Caps.EMPTY);
}

export const MPEG_TS_CAPS = Caps.of('video/mpegts', { systemstream: true, packetsize: 188 });

/** What the network sinks take. */
export const SENDABLE_CAPS = rtpCaps().append(MPEG_TS_CAPS);

export function capsOfStream({
  codec,
  width,
  height,
  frameRate,
  sampleRate,
  channels,
  config,
}: CodedStream): Caps {
  const framerate = frameRate && new Fraction(frameRate.numerator, frameRate.denominator);
  const fields = Object.entries({ width, height, framerate, rate: sampleRate, channels, codec_data: config });
  return codecCaps(
    codec,
    Object.fromEntries(fields.filter(([, value]) => value !== undefined)) as CapsFields,
  );
}

export function streamOfCaps(caps: Caps): CodedStream {
  if (caps.canIntersect(MPEG_TS_CAPS)) return { codec: 'mpegts' };
  const [structure] = caps.structures;
  const frameRate = structure?.getFraction('framerate');
  return {
    codec: codecNameOf(caps) ?? caps.toString(),
    frameRate: frameRate?.numerator ? frameRate : undefined,
    sampleRate: structure?.getInt('rate'),
    channels: structure?.getInt('channels'),
    config: structure?.getBuffer('codec_data'),
  };
}
