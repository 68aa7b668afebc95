import { z } from 'zod';
import { Caps, ValueList } from '../../core/caps/index.js';
import { MILLISECOND } from '../../core/clock.js';
import { declareElement, type PropertiesOf } from '../../core/declaration.js';
import { PadTemplate } from '../../core/pads/pad-template.js';
import { codecCaps } from '../../media/codec-caps.js';
import { CONTAINERS, type ContainerFormat } from '../../media/containers/container-formats.js';
import { type ContainerChoice, MuxBase } from './mux-base.js';
import { MuxPad } from './mux-pad.js';

const RAW_SOUND = Caps.of('audio/x-raw', {
  format: new ValueList(['S16LE', 'S32LE', 'F32LE', 'F64LE', 'U8']),
  layout: 'interleaved',
});

function capsOf(codecs: readonly string[]): Caps {
  const isRaw = (codec: string): boolean => /^pcm_[sfu]\d/.test(codec);
  const coded = new Caps(codecs.flatMap((codec) => (isRaw(codec) ? [] : codecCaps(codec).structures)));
  return codecs.some(isRaw) ? RAW_SOUND.append(coded) : coded;
}

const input = (name: string, codecs: readonly string[]): PadTemplate =>
  new PadTemplate(name, 'sink', capsOf(codecs), {
    presence: name === 'sink' ? 'always' : 'request',
    padClass: MuxPad,
  });

function pads(format: ContainerFormat, output: string, suffix = '_%u'): PadTemplate[] {
  const { video, audio } = CONTAINERS[format];
  return [
    input(`video${suffix}`, video),
    input(`audio${suffix}`, audio),
    new PadTemplate('src', 'src', output),
  ];
}

const category = 'Codec/Muxer';

const mp4 = declareElement({
  name: 'mp4mux',
  aliases: ['qtmux'],
  category,
  description: 'Writes MP4',
  differences: 'Where the output cannot be gone back into, such as a pipe or `appsink`, it writes fragments.',
  pads: pads('mp4', 'video/quicktime, variant=iso'),
  ignoredProperties: ['streamable', 'presentationTime', 'movieTimescale', 'trakTimescale', 'latency'],
  properties: {
    fragmentDuration: z
      .int()
      .min(0)
      .max(2_000_000)
      .default(0)
      .describe('Above 0, write fragments of at most this many milliseconds, which survive a crash'),
  },
});

export class Mp4Mux extends MuxBase<PropertiesOf<typeof mp4>> {
  static override readonly declaration = mp4;

  protected container(seekable: boolean): ContainerChoice {
    const { fragmentDuration } = this.properties;
    if (seekable && fragmentDuration === 0) return { format: 'mp4' };
    return { format: 'fragmented-mp4', options: { frag_duration: (fragmentDuration || 1000) * MILLISECOND } };
  }
}

const matroska = declareElement({
  name: 'matroskamux',
  category,
  description: 'Writes Matroska',
  differences: 'It takes no raw video and no subtitles.',
  pads: pads('matroska', 'video/x-matroska'),
  ignoredProperties: ['writingApp', 'offsetToZero', 'minIndexInterval', 'latency'],
  properties: {
    streamable: z.boolean().default(false).describe('Write no index and no duration'),
  },
});

export class MatroskaMux extends MuxBase<PropertiesOf<typeof matroska>> {
  static override readonly declaration = matroska;

  protected container(): ContainerChoice {
    return { format: 'matroska', options: { live: Number(this.properties.streamable) } };
  }
}

const webm = declareElement({
  ...matroska,
  name: 'webmmux',
  description: 'Writes WebM',
  pads: pads('webm', 'video/webm'),
});

export class WebmMux extends MuxBase<PropertiesOf<typeof webm>> {
  static override readonly declaration = webm;

  protected container(): ContainerChoice {
    return { format: 'webm', options: { live: Number(this.properties.streamable) } };
  }
}

export class MpegTsMux extends MuxBase {
  static override readonly declaration = declareElement({
    name: 'mpegtsmux',
    category,
    description: 'Writes an MPEG transport stream of one program',
    differences: "A pad's number is not its PID.",
    pads: [
      input('sink_%d', [...CONTAINERS.mpegts.video, ...CONTAINERS.mpegts.audio]),
      new PadTemplate('src', 'src', 'video/mpegts, systemstream=true, packetsize=188'),
    ],
    ignoredProperties: ['alignment', 'patInterval', 'pmtInterval', 'pcrInterval', 'latency'],
    properties: {},
  });

  protected container(): ContainerChoice {
    return { format: 'mpegts' };
  }
}

export class FlvMux extends MuxBase {
  static override readonly declaration = declareElement({
    name: 'flvmux',
    category,
    description: 'Writes FLV',
    pads: pads('flv', 'video/x-flv', ''),
    ignoredProperties: ['streamable', 'latency'],
    properties: {},
  });

  protected container(): ContainerChoice {
    return { format: 'flv' };
  }
}

export class WavEnc extends MuxBase {
  static override readonly declaration = declareElement({
    name: 'wavenc',
    category,
    description: 'Writes WAV, and RF64 from 4 GB',
    pads: [input('sink', CONTAINERS.wav.audio), new PadTemplate('src', 'src', 'audio/x-wav')],
    properties: {},
  });

  protected container(): ContainerChoice {
    return { format: 'wav' };
  }
}
